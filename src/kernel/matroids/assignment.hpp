// The heaviest set of edges of a bipartite graph that keeps each vertex's load within its limits.
//
// The Hungarian method. The duals of an edge's ends cover its weight unless it is taken; a positive
// dual asks for a full vertex, and a negative one for its least load. Each unit that a vertex on the
// near side lacks takes a shortest path to a far vertex with room, or to a near one that can spare
// a unit. One side is near first; then the other, whose least loads have been ignored so far.
#pragma once

#include <algorithm>
#include <functional>
#include <utility>

#include "base/adjacency.hpp"
#include "base/interrupt.hpp"

namespace budgetmatch {

struct Assigned {
    std::vector<int> edges;     // ascending
    std::vector<int> blocking;  // ascending: vertices of one side whose least loads cannot all be met
    std::vector<BigInt> duals_2x;  // filled in once the GIL is held again
};

template <class Number>
class Assignment {
public:
    Assignment(const std::vector<Int64>& capacity, const std::vector<Int64>& least, Interrupt& interrupt)
        : n_(static_cast<int>(capacity.size())), capacity_(capacity), least_(least), interrupt_(interrupt), usable_(n_),
          load_(n_), dual_(n_), distance_(n_), via_(n_, {kUnseen, 0}), near_(n_), stuck_(n_) {}

    // Each edge's `u` is on the left. Weights are positive between vertices with no least load.
    Assigned solve(std::vector<Edge<Number>> edges) {
        for (int v = 0; v < n_; ++v)
            if (least_[v] > capacity_[v]) return {{}, {v}, {}};
        if (right_is_quicker(edges))
            for (auto& edge : edges) std::swap(edge.u, edge.v);
        std::vector<int> degree(n_);
        for (const auto& edge : edges) ++degree[edge.u];
        for (int v = 0; v < n_; ++v) near_[v] = degree[v] > 0, usable_[v].reserve(degree[v]);
        for (const auto& edge : edges) {
            if (capacity_[edge.u] == 0 || capacity_[edge.v] == 0) continue;
            usable_[edge.u].push_back({edge.weight, edge.v, edge.id});
            dual_[edge.u] = std::max(dual_[edge.u], edge.weight);
        }
        for (;; change_sides()) {
            bool lacking = false;
            for (int v = 0; v < n_; ++v)
                while (near_[v] && !stuck_[v] && lacks(v)) route_from(v);
            if (std::vector<int> blocking = near_and_stuck(); !blocking.empty()) return {{}, blocking, {}};
            for (int v = 0; v < n_; ++v) lacking |= lacks(v);
            if (!lacking) return {taken(), {}, {}};
        }
    }

    const std::vector<Number>& duals_2x() const { return dual_; }

private:
    static constexpr int kUnseen = -2;
    using Entry = std::pair<Number, int>;
    struct Via {
        int from, position;  // in `usable_[from]`
    };

    // A near vertex scans its edges once for each unit, and a unit that it must have is never in vain.
    bool right_is_quicker(const std::vector<Edge<Number>>& edges) const {
        double saved = 0;
        for (const auto& edge : edges) {
            if (least_[edge.v] == 0) return false;
            saved += double(capacity_[edge.u]) - double(capacity_[edge.v]);
        }
        return saved > 0;
    }

    bool lacks(int v) const { return load_[v] < (dual_[v] > 0 ? capacity_[v] : least_[v]); }

    void change_sides() {
        std::vector<std::vector<Arc<Number>>> reversed(n_);
        for (int v = 0; v < n_; ++v) {
            near_[v] = !near_[v];
            for (const auto& arc : std::exchange(usable_[v], {})) reversed[arc.to].push_back({arc.weight, v, arc.id});
        }
        usable_.swap(reversed);
    }

    std::vector<int> taken() const {
        std::vector<int> ids;
        for (int v = 0; v < n_; ++v)
            if (!near_[v])
                for (const auto& arc : usable_[v]) ids.push_back(arc.id);
        std::sort(ids.begin(), ids.end());
        return ids;
    }

    // None of these can spare a unit, and all that they reach is full. They lack all that this side lacks.
    std::vector<int> near_and_stuck() const {
        std::vector<int> vertices;
        for (int v = 0; v < n_; ++v)
            if (near_[v] && stuck_[v]) vertices.push_back(v);
        return vertices;
    }

    // Near duals fall and far ones rise, and a load may change once its vertex's dual is 0.
    // A search that finds no end leaves all that it has seen stuck: no later path can lead out of those.
    void route_from(int start) {
        int end = kNone;
        Number shortest = 0;
        const auto reach = [&](int v, const Number& distance, Via via) {
            if (stuck_[v]) return;
            if (via_[v].from == kUnseen) seen_.push_back(v);
            else if (distance_[v] <= distance) return;
            distance_[v] = distance, via_[v] = via;
            heap_.push_back({distance, v});
            std::push_heap(heap_.begin(), heap_.end(), std::greater<>());
            if (near_[v] ? load_[v] + (v == start) <= least_[v] : load_[v] >= capacity_[v]) return;
            const Number through = distance + magnitude(dual_[v]);
            if (end == kNone || through < shortest) shortest = through, end = v;
        };
        for (reach(start, 0, {kNone, 0}); !heap_.empty() && (end == kNone || heap_[0].first < shortest);) {
            std::pop_heap(heap_.begin(), heap_.end(), std::greater<>());
            const auto [distance, v] = heap_.back();
            heap_.pop_back();
            if (distance_[v] < distance) continue;
            const bool near = near_[v];
            const Number own = dual_[v];
            int position = 0;
            for (const auto& arc : usable_[v]) {
                const Number slack = own + dual_[arc.to] - arc.weight, through = near ? distance + slack : distance - slack;
                if (end == kNone || through < shortest) reach(arc.to, through, {v, position});
                ++position;
            }
            interrupt_.count(position + 1);
        }
        if (end == kNone) {
            for (int v : std::exchange(seen_, {})) stuck_[v] = true;
            return;
        }
        ++load_[start], load_[end] += near_[end] ? -1 : 1;
        for (int v = end; v != start; v = via_[v].from) {
            auto& old = usable_[via_[v].from];
            const Arc<Number> arc = std::exchange(old[via_[v].position], Arc<Number>(old.back()));
            old.pop_back();
            usable_[v].push_back({arc.weight, via_[v].from, arc.id});
        }
        for (int v : seen_) {
            if (distance_[v] < shortest) dual_[v] += near_[v] ? distance_[v] - shortest : shortest - distance_[v];
            via_[v].from = kUnseen;
        }
        seen_.clear(), heap_.clear();
    }

    const int n_;
    const std::vector<Int64>&capacity_, &least_;
    Interrupt& interrupt_;
    std::vector<std::vector<Arc<Number>>> usable_;  // the free edges of a near vertex, the taken ones of a far vertex
    std::vector<Int64> load_;
    std::vector<Number> dual_, distance_;
    std::vector<Via> via_;
    std::vector<char> near_, stuck_;
    std::vector<int> seen_;
    std::vector<Entry> heap_;
};

}  // namespace budgetmatch
