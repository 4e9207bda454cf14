// A maximum-weight matching with the duals that prove it, and the function that finds one.
#pragma once

#include <optional>

#include "matching/forest_search.hpp"

namespace budgetmatch {

// For every edge, dual[u] + dual[v] + the duals of the blossoms that hold both ends is at least
// its weight, with equality on the matching.
template <class Number>
struct Optimum {
    // Only blossoms with a positive dual are kept. Entry 0 stands for the whole graph, with dual 0.
    struct Blossom {
        Number total = 0;  // its dual plus those of the blossoms around it
        int parent = 0, depth = 0;
        int jump = 0;  // an ancestor, spaced so that any climb takes O(log n) steps
    };

    std::vector<int> edges;  // ascending
    std::vector<int> mate;
    std::vector<Number> dual;
    std::vector<int> innermost;  // for each vertex, the smallest blossom that holds it
    std::vector<Blossom> blossoms{Blossom{}};
    std::vector<int> blocking;  // covered vertices that cannot all be matched; if any, the rest is only a start

    int add_blossom(int parent, const Number& own_dual) {
        const Blossom &above = blossoms[parent], &far = blossoms[above.jump];
        const bool equal_spans = above.depth - far.depth == far.depth - blossoms[far.jump].depth;
        blossoms.push_back({above.total + own_dual, parent, above.depth + 1, equal_spans ? far.jump : parent});
        return static_cast<int>(blossoms.size()) - 1;
    }

    // The smallest blossom that holds both vertices.
    int common_blossom(int u, int v) const {
        int a = innermost[u], b = innermost[v];
        if (blossoms[a].depth < blossoms[b].depth) std::swap(a, b);
        const int depth = blossoms[b].depth;
        while (blossoms[a].depth > depth)
            a = blossoms[blossoms[a].jump].depth >= depth ? blossoms[a].jump : blossoms[a].parent;
        while (a != b) {
            const bool apart = blossoms[a].jump != blossoms[b].jump;
            a = apart ? blossoms[a].jump : blossoms[a].parent;
            b = apart ? blossoms[b].jump : blossoms[b].parent;
        }
        return a;
    }

    const Number& shared_dual(int u, int v) const { return blossoms[common_blossom(u, v)].total; }

    // Whether a matching of tight edges, given by its mates, is optimal. By complementary slackness,
    // each exposed vertex must have a dual of 0, and each blossom all but one vertex matched inside it.
    bool complements(const std::vector<int>& mates) const {
        std::vector<int> left_out(blossoms.size());
        for (int v = 0; v < static_cast<int>(mates.size()); ++v) {
            if (mates[v] == kNone && dual[v] != 0) return false;
            ++left_out[innermost[v]];
            if (mates[v] > v) left_out[common_blossom(v, mates[v])] -= 2;
        }
        for (std::size_t b = blossoms.size() - 1; b > 0; --b) {
            if (left_out[b] != 1) return false;
            ++left_out[blossoms[b].parent];
        }
        return true;
    }

    // The edge's slack, if it is at most `limit`.
    std::optional<Number> slack_within(int u, int v, const Number& weight, const Number& limit) const {
        Number slack = dual[u] + dual[v] - weight;
        if (slack <= limit) slack += shared_dual(u, v);
        return slack <= limit ? std::optional(slack) : std::nullopt;
    }

    // A dual for v that is feasible without the blossoms.
    Number dual_without_blossoms(int v) const { return dual[v] + (blossoms[innermost[v]].total >> 1); }
};

template <class Number>
Optimum<Number> read_optimum(const Adjacency<Number>& graph, Blossoms<Number>& state) {
    const int n = graph.vertices();
    Optimum<Number> optimum;
    optimum.mate.resize(n), optimum.dual.resize(n), optimum.innermost.resize(n);
    for (int v = 0; v < n; ++v) {
        const int mate = optimum.mate[v] = state.vertex(v).mate;
        optimum.dual[v] = state.level(v);
        if (mate > v) optimum.edges.push_back(graph.heaviest_between(v, mate)->id);
    }
    std::sort(optimum.edges.begin(), optimum.edges.end());

    std::vector<std::pair<int, int>> stack;  // (blossom, the kept blossom around it)
    for (int b = n; b < state.count(); ++b)
        if (state.parent(b) == kNone && !state.blossom(b).children.empty()) stack.push_back({b, 0});
    while (!stack.empty()) {
        auto [b, around] = stack.back();
        stack.pop_back();
        if (state.is_vertex(b)) {
            optimum.innermost[b] = around;
            continue;
        }
        if (state.blossom(b).dual > 0) around = optimum.add_blossom(around, state.blossom(b).dual);
        for (int child : state.blossom(b).children) stack.push_back({child, around});
    }
    return optimum;
}

// O(n^2 m log n). Weights must be even, and positive between vertices that are not covered.
// Nothing if a dual would have to move by more than `limit`.
template <class Number>
std::optional<Optimum<Number>> max_weight_matching(const Adjacency<Number>& graph, const Cover& covered,
                                                   std::optional<Start<Number>> earlier, const Number& limit,
                                                   Interrupt& interrupt) {
    Start<Number> start =
        earlier ? warm_start(graph, covered, std::move(*earlier), interrupt) : cold_start(graph, covered, interrupt);
    outbid(graph, covered, start, limit, interrupt);
    Blossoms<Number> state(start);
    ForestSearch<Number> search(graph, covered, state, limit, interrupt);
    if (!search.run()) return std::nullopt;
    std::vector<int> blocking = search.finish();
    Optimum<Number> optimum = read_optimum(graph, state);
    optimum.blocking = std::move(blocking);
    return optimum;
}

}  // namespace budgetmatch
