// The paths and cycles in the symmetric difference of two matchings.
#pragma once

#include <array>
#include <stdexcept>

#include "matching/graph.hpp"
#include "matching/trails.hpp"

namespace budgetmatch {

// `difference` lists the edges that are in exactly one of the matchings.
inline Walks alternating_walks(const Graph& graph, const std::vector<int>& difference) {
    std::vector<std::array<int, 2>> unwalked(graph.vertices, {kNone, kNone});
    for (int e : difference) {
        for (int end : {graph.u[e], graph.v[e]}) {
            if (unwalked[end][1] != kNone) throw std::invalid_argument("three edges meet at a vertex");
            unwalked[end] = {e, unwalked[end][0]};
        }
    }
    Walks walks;
    const auto walk_from = [&](int at) {
        walks.starts.push_back(static_cast<int>(walks.edges.size()));
        while (unwalked[at][0] != kNone) {
            const int e = unwalked[at][0];
            walks.edges.push_back(e);
            for (int end : {graph.u[e], graph.v[e]}) unwalked[end] = {unwalked[end][unwalked[end][0] == e], kNone};
            at = graph.u[e] == at ? graph.v[e] : graph.u[e];
        }
    };
    // Paths go first, from an end; what is left then is cycles.
    for (const bool cycles : {false, true})
        for (int e : difference)
            for (int end : {graph.u[e], graph.v[e]})
                if (unwalked[end][0] != kNone && (cycles || unwalked[end][1] == kNone)) walk_from(end);
    return walks;
}

}  // namespace budgetmatch
