#include "matching/graph.hpp"

#include "matroids/assignment.hpp"

namespace budgetmatch {
namespace {

// Any duals make a valid start, so they may be rescaled in floating point and capped.
template <class Number, class Old>
std::optional<Start<Number>> rescaled(const Optimum<Old>& old, const BigInt& old_scale, const BigInt& scale) {
    Start<Number> start{std::vector<Number>(old.mate.size()), old.mate};
    const int n = static_cast<int>(old.mate.size());
    if constexpr (std::is_same_v<Number, Old>) {
        if (scale == old_scale) {
            for (int v = 0; v < n; ++v) start.dual[v] = old.dual_without_blossoms(v);
            return start;
        }
    }
    if constexpr (is_big<Number> || is_big<Old>) {
        return std::nullopt;
    } else {
        const double factor = double(convert<Number>(scale)) / double(convert<Old>(old_scale));
        const double cap = double(Number(2) << kWeightBits<Number>);
        for (int v = 0; v < n; ++v)
            start.dual[v] = Number(std::min(cap, factor * double(old.dual_without_blossoms(v))));
        return start;
    }
}

template <class Number>
std::vector<Edge<Number>> positive_edges(const Graph& graph, const Prices<BigInt>& prices, Interrupt& interrupt) {
    std::vector<Edge<Number>> positive;
    positive.reserve(graph.edges());
    for_each_priced_edge<Number>(graph, prices, interrupt, [&](int e, const Number& weight) {
        if (weight > 0) positive.push_back({graph.u[e], graph.v[e], e, weight});
    });
    return positive;
}

template <class Number>
std::vector<int> assign_as(const Graph& graph, const std::vector<Int64>& capacity, Interrupt& interrupt) {
    auto edges = positive_edges<Number>(graph, {1, 0, 0}, interrupt);
    WithoutGil<Number> unlocked;
    return Assignment<Number>(std::move(edges), capacity, interrupt).taken();
}

template <class Number>
Solution solve_as(const Graph& graph, const Prices<BigInt>& prices, const Solution* start, Interrupt& interrupt) {
    std::optional<Start<Number>> earlier;
    if (start) {
        const auto rescale = [&](const auto& old) { return rescaled<Number>(old, start->prices.scale, prices.scale); };
        earlier = std::visit(rescale, start->optimum);
    }
    std::vector<Edge<Number>> positive = positive_edges<Number>(graph, prices, interrupt);
    Optimum<Number> optimum;
    {
        WithoutGil<Number> unlocked;
        const Adjacency<Number> adjacency(graph.vertices, std::exchange(positive, {}));
        optimum = max_weight_matching(adjacency, std::move(earlier), interrupt);
    }
    return {prices, std::move(optimum)};
}

}  // namespace

Solution heaviest_matching(const Graph& graph, const Prices<BigInt>& prices, const Solution* start,
                           Interrupt& interrupt) {
    const BigInt reach = prices.scale * graph.largest_weight + magnitude(prices.per_cost) * graph.largest_cost +
                         magnitude(prices.per_edge);
    const int bits = reach.bit_length();
    if (bits <= kInt64WeightBits) return solve_as<Int64>(graph, prices, start, interrupt);
    if (bits <= kInt128WeightBits) return solve_as<Int128>(graph, prices, start, interrupt);
    return solve_as<BigInt>(graph, prices, start, interrupt);
}

std::vector<int> heaviest_assignment(const Graph& graph, const std::vector<Int64>& capacity, Interrupt& interrupt) {
    const int bits = graph.largest_weight.bit_length();
    if (bits <= kInt64WeightBits) return assign_as<Int64>(graph, capacity, interrupt);
    if (bits <= kInt128WeightBits) return assign_as<Int128>(graph, capacity, interrupt);
    return assign_as<BigInt>(graph, capacity, interrupt);
}

}  // namespace budgetmatch
