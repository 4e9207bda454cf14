// Starting points for the matching: feasible duals, and a matching on edges that they make tight.
// Exposed vertices may have any duals, which is what makes a warm start possible.
#pragma once

#include <algorithm>

#include "base/adjacency.hpp"

namespace budgetmatch {

// For each vertex, whether it must be matched. Only such a vertex may have a negative dual.
using Cover = std::vector<char>;

template <class Number>
struct Start {
    std::vector<Number> dual;
    std::vector<int> mate;
};

// Lowers each exposed vertex's dual as far as it goes, and matches it if a tight edge is free.
template <class Number>
void match_greedily(const Adjacency<Number>& graph, const Cover& covered, Start<Number>& start) {
    auto& [dual, mate] = start;
    for (int v = 0; v < graph.vertices(); ++v) {
        if (mate[v] != kNone) continue;
        Number needed = 0;
        if (covered[v] && graph[v].size() > 0) needed = graph[v].begin()->weight - dual[graph[v].begin()->to];
        int partner = kNone;
        for (const auto& arc : graph[v]) {
            const Number rest = arc.weight - dual[arc.to];
            if (rest < needed) continue;
            if (rest > needed) needed = rest, partner = kNone;
            if (partner == kNone && mate[arc.to] == kNone) partner = arc.to;
        }
        dual[v] = needed;
        if (partner != kNone) mate[v] = partner, mate[partner] = v;
    }
}

template <class Number>
Start<Number> cold_start(const Adjacency<Number>& graph, const Cover& covered) {
    const int n = graph.vertices();
    Start<Number> start{std::vector<Number>(n), std::vector<int>(n, kNone)};
    for (int v = 0; v < n; ++v) {
        Number heaviest = covered[v] && graph[v].size() > 0 ? graph[v].begin()->weight : Number(0);
        for (const auto& arc : graph[v]) heaviest = std::max(heaviest, arc.weight);
        start.dual[v] = heaviest >> 1;
    }
    match_greedily(graph, covered, start);
    return start;
}

// Turns any duals of the right signs and any pairing into a valid start, keeping what it can.
template <class Number>
Start<Number> warm_start(const Adjacency<Number>& graph, const Cover& covered, Start<Number> start) {
    auto& dual = start.dual;
    auto& mate = start.mate;
    const auto unmatch = [&](int v) {
        if (mate[v] != kNone) mate[mate[v]] = kNone, mate[v] = kNone;
    };
    for (int v = 0; v < graph.vertices(); ++v) {
        const int partner = mate[v];
        if (partner < v) continue;
        const Arc<Number>* pair = graph.heaviest_between(v, partner);
        if (!pair) unmatch(v);
        const Number weight = pair ? pair->weight : Number(0);
        dual[v] = (weight + dual[v] - dual[partner]) >> 1;
        if (!covered[v]) dual[v] = std::max<Number>(dual[v], 0);
        if (!covered[partner]) dual[v] = std::min(dual[v], weight);
        dual[partner] = weight - dual[v];
    }
    for (int v = 0; v < graph.vertices(); ++v) {
        for (const auto& arc : graph[v]) {
            const Number shortfall = arc.weight - dual[v] - dual[arc.to];
            if (shortfall <= 0) continue;
            const int raised = mate[arc.to] == kNone ? arc.to : v;
            dual[raised] += shortfall;
            unmatch(raised);
        }
    }
    match_greedily(graph, covered, start);
    return start;
}

}  // namespace budgetmatch
