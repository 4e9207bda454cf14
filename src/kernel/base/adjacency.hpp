// The edges at each vertex, stored contiguously.
#pragma once

#include <algorithm>
#include <vector>

#include "base/memory.hpp"

namespace budgetmatch {

constexpr int kNone = -1;

template <class Number>
struct Edge {
    int u, v, id;
    Number weight;
};

template <class Number>
struct Arc {
    Number weight;
    int to, id;
};

template <class Number>
class Adjacency {
public:
    struct Range {
        const Arc<Number>*first, *last;
        const Arc<Number>* begin() const { return first; }
        const Arc<Number>* end() const { return last; }
        int size() const { return static_cast<int>(last - first); }
    };

    Adjacency(int vertices, const std::vector<Edge<Number>>& edges) : Adjacency(vertices, edges, [] {}) {}

    // Calls `step` for each edge, since millions of them take longer than a stop may wait.
    template <class Step>
    Adjacency(int vertices, const std::vector<Edge<Number>>& edges, Step step)
        : start_(vertices + 2), arcs_(with_room<Arc<Number>>(2 * edges.size())) {
        arcs_.resize(2 * edges.size());
        for (const auto& edge : edges) ++start_[edge.u + 2], ++start_[edge.v + 2];
        for (int v = 0; v < vertices; ++v) start_[v + 2] += start_[v + 1];
        for (const auto& edge : edges) {
            arcs_[start_[edge.u + 1]++] = {edge.weight, edge.v, edge.id};
            arcs_[start_[edge.v + 1]++] = {edge.weight, edge.u, edge.id};
            step();
        }
    }

    int vertices() const { return static_cast<int>(start_.size()) - 2; }
    long long arcs() const { return static_cast<long long>(arcs_.size()); }
    Range operator[](int v) const { return {arcs_.data() + start_[v], arcs_.data() + start_[v + 1]}; }

    // On a large sparse graph, a search spends most of its time waiting for memory.
    void prefetch(int v) const {
        const Range arcs = (*this)[v];
        for (const int at : {0, 4, 8}) __builtin_prefetch(arcs.first + std::min(at, arcs.size()));
    }

    // Null if no edge joins them.
    const Arc<Number>* heaviest_between(int u, int v) const {
        const Arc<Number>* heaviest = nullptr;
        for (const auto& arc : (*this)[u])
            if (arc.to == v && (!heaviest || arc.weight > heaviest->weight)) heaviest = &arc;
        return heaviest;
    }

private:
    std::vector<unsigned> start_;
    std::vector<Arc<Number>> arcs_;
};

}  // namespace budgetmatch
