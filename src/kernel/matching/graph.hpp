// A graph with weights and costs, and its heaviest matchings under Lagrangian weights.
#pragma once

#include <variant>

#include "matching/optimum.hpp"
#include "matroids/assignment.hpp"

namespace budgetmatch {

// The Lagrangian weight of an edge is scale * weight - per_cost * cost - per_edge.
template <class Number>
struct Prices {
    Number scale, per_cost, per_edge;

    template <class Other>
    Prices<Other> as() const {
        return {convert<Other>(scale), convert<Other>(per_cost), convert<Other>(per_edge)};
    }
    template <class Value>
    Number weight_2x(const Value& weight, const Value& cost) const {
        return (scale * convert<Number>(weight) - per_cost * convert<Number>(cost) - per_edge) * 2;
    }
};

template <class Value>
struct Values {
    std::vector<Value> weight, cost;
};

struct Graph {
    int vertices;
    std::vector<int> u, v;
    std::variant<Values<Int64>, Values<BigInt>> values;
    BigInt largest_weight, largest_cost;  // in magnitude, and at least 1
    Cover covered;

    int edges() const { return static_cast<int>(u.size()); }
    bool has_cover() const { return std::find(covered.begin(), covered.end(), true) != covered.end(); }
};

// Duals are in the units of `Prices::weight_2x`.
struct Solution {
    Prices<BigInt> prices;
    std::variant<Optimum<Int64>, Optimum<Int128>, Optimum<BigInt>> optimum;
};

// Calls visit(edge, twice its Lagrangian weight) for each edge but the loops, mostly without the GIL.
template <class Number, class Visit>
void for_each_priced_edge(const Graph& graph, const Prices<BigInt>& prices, Interrupt& interrupt, Visit visit) {
    std::visit(
        [&](const auto& values) {
            using Value = typename std::decay_t<decltype(values.weight)>::value_type;
            using Wide = std::conditional_t<is_big<Value>, BigInt, Number>;
            const auto wide_prices = prices.as<Wide>();
            WithoutGil<Wide> unlocked;
            constexpr int kBlock = 4096;
            for (int begin = 0, m = graph.edges(); begin < m; begin += kBlock) {
                const int end = std::min(m, begin + kBlock);
                for (int e = begin; e < end; ++e)
                    if (graph.u[e] != graph.v[e])
                        visit(e, convert<Number>(wide_prices.weight_2x(values.weight[e], values.cost[e])));
                interrupt.count((end - begin) / 4);
            }
        },
        graph.values);
}

// Among those that match every covered vertex. `start` may come from other prices, other edges or
// another cover, on the same vertices.
Solution heaviest_matching(const Graph& graph, const Prices<BigInt>& prices, const Solution* start,
                           Interrupt& interrupt);

// The heaviest edges that keep each vertex's load from `least` to `capacity`. Each `u` is on one side,
// each `v` on the other.
Assigned heaviest_assignment(const Graph& graph, const Prices<BigInt>& prices, const std::vector<Int64>& capacity,
                             const std::vector<Int64>& least, Interrupt& interrupt);

}  // namespace budgetmatch
