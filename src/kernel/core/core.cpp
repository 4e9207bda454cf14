#include "core/core.hpp"

#include "core/merge.hpp"
#include "core/pieces.hpp"
#include "core/probing.hpp"

namespace budgetmatch {
namespace {

void sort_by_loss(std::vector<Exchange>& exchanges) {
    std::stable_sort(exchanges.begin(), exchanges.end(), [](const auto& a, const auto& b) { return a.loss < b.loss; });
}

std::vector<int> exchanges_of(const Trail& trail, const std::vector<int>& choices) {
    std::vector<int> chosen;
    for (int choice : choices) trail.read(choice, chosen);
    return chosen;
}

void append_flips(const Neighbourhood& near, const std::vector<Exchange>& exchanges, const std::vector<int>& chosen,
                  std::vector<int>& flips) {
    for (int exchange : chosen)
        for (int at : exchanges[exchange].edges) flips.push_back(near.edges[at].id);
}

template <class Value, bool kCounted>
void combine_exchanges(const Neighbourhood& near, std::vector<Exchange> exchanges, Target<Int128>& wide,
                       Int64 piece_work, Int64 merge_work, Interrupt& interrupt, CoreOutcome& outcome) {
    outcome.exchanges = exchanges.size();
    sort_by_loss(exchanges);
    Grouping grouping(near, exchanges, outcome.all_exchanges ? wide.allowance : kInfinity);
    for (;;) {
        Target<Value> target{Value(wide.room), Value(wide.weight), Value(wide.enough), wide.allowance, near.counts.value_or(Counts{})};
        const Pieces<Value, kCounted> pieces(near, exchanges, grouping.groups(), target, piece_work, interrupt);
        outcome.all_choices = pieces.complete;
        // Lists that were cut short lead to no proof, so their merge gets little work.
        if (!outcome.all_exchanges || !pieces.complete) merge_work = std::min(merge_work, 2 * piece_work);
        const Merge<Value, kCounted> merge(pieces.lists, target, near.per_cost, merge_work, interrupt);
        outcome.missed_in_merge = merge.missed;
        if (!merge.best && pieces.best == kNone) return;
        const std::vector<int> chosen = exchanges_of(pieces.trail, merge.best.value_or(std::vector<int>{pieces.best}));
        if (grouping.mend(chosen)) continue;
        wide.weight = target.weight, wide.allowance = target.allowance;
        return append_flips(near, exchanges, chosen, outcome.flips.emplace());
    }
}

template <bool kCounted>
std::optional<Front> front_of(const Neighbourhood& near, const std::vector<Exchange>& exchanges, Target<Int128>& target,
                              Int64 piece_work, Int64 merge_work, Interrupt& interrupt) {
    const Pieces<Int128, kCounted> pieces(near, exchanges, Grouping(near, exchanges).groups(), target, piece_work, interrupt);
    if (!pieces.complete) return std::nullopt;
    const Merge<Int128, kCounted> merge(pieces.lists, target, near.per_cost, merge_work, interrupt);
    Front front;
    front.missed_in_merge = merge.missed;
    for (const auto& state : merge.front()) {
        std::vector<int> choices;
        merge.read(state, choices);
        append_flips(near, exchanges, exchanges_of(pieces.trail, choices), front.flips);
        front.starts.push_back(static_cast<int>(front.flips.size()));
        front.cost.push_back(state.cost), front.weight.push_back(state.weight);
        interrupt.count(choices.size());
    }
    return front;
}

}  // namespace

Neighbourhood neighbourhood(const Graph& graph, const Solution& solution, const std::vector<int>& matching,
                            const BigInt& loss, Interrupt& interrupt) {
    // The duals may come from a graph that held the Lagrangian weights ready-made. Then their type fits
    // each such weight, but perhaps not the products that it is made of.
    const auto& prices = solution.prices;
    const int bits = (prices.scale * graph.largest_weight + prices.per_cost * graph.largest_cost + magnitude(prices.per_edge)).bit_length();
    const auto build = [&](const auto& optimum) {
        using Number = typename decltype(optimum.dual)::value_type;
        const auto of = is_big<Number> || bits > kInt128WeightBits ? neighbourhood_of<BigInt, Number>
                        : bits > kWeightBits<Number>               ? neighbourhood_of<Int128, Number>
                                                                   : neighbourhood_of<Number, Number>;
        return of(graph, prices, optimum, matching, loss * 2, interrupt);
    };
    return std::visit(build, solution.optimum);
}

double first_reach(const Neighbourhood& near, std::size_t moves) {
    std::vector<double> losses;
    for (const auto& edge : near.edges) {
        const double alone = near.matched[edge.u] != kNone && near.mate[edge.u] == edge.v ? near.dual[edge.u] + near.dual[edge.v] : 0;
        if (const double loss = edge.weight > 0 ? edge.weight : alone; loss > 0 && loss < kInfinity) losses.push_back(loss);
    }
    if (losses.size() <= moves) return kInfinity;
    std::nth_element(losses.begin(), losses.begin() + moves, losses.end());
    return losses[moves];
}

std::vector<int> probe(const Neighbourhood& near, double limit, Interrupt& interrupt) {
    const nb::gil_scoped_release unlocked;
    limit = widened(limit);
    const std::vector<double> losses = flip_losses(near, limit, interrupt);
    std::vector<int> edges;
    for (std::size_t at = 0; at < losses.size(); ++at)
        if (losses[at] <= limit) edges.push_back(near.edges[at].id);
    return edges;
}

Walks list_exchanges(const Neighbourhood& near, double reach, Int64 work, Interrupt& interrupt) {
    const nb::gil_scoped_release unlocked;
    ExchangeFinder finder(near, widened(reach), interrupt);
    if (!finder.list_all(work)) finder.list_short(work + 16 * Int64(near.edges.size()));
    Walks walks;
    for (const Exchange& exchange : finder.take()) {
        walks.starts.push_back(static_cast<int>(walks.edges.size()));
        for (int at : exchange.edges) walks.edges.push_back(near.edges[at].id);
    }
    return walks;
}

CoreOutcome solve_core(const Neighbourhood& near, double reach, Target<Int128> target, Int64 piece_work,
                       Int64 merge_work, Interrupt& interrupt) {
    const nb::gil_scoped_release unlocked;
    target.allowance = widened(target.allowance);
    CoreOutcome outcome;
    ExchangeFinder finder(near, widened(reach), interrupt);
    outcome.all_exchanges = finder.list_all(piece_work);
    const Int128 size = near.total + magnitude(target.room) + magnitude(target.weight) + magnitude(target.enough);
    const auto combine = near.counts ? (size >> 62 ? combine_exchanges<Int128, true> : combine_exchanges<Int64, true>)
                                     : (size >> 62 ? combine_exchanges<Int128, false> : combine_exchanges<Int64, false>);
    if (!outcome.all_exchanges) {
        finder.list_disjoint();
        combine(near, finder.take(), target, piece_work, merge_work, interrupt, outcome);
        if (target.met()) return outcome;
        finder.list_short(piece_work / 2);
    }
    combine(near, finder.take(), target, piece_work, merge_work, interrupt, outcome);
    return outcome;
}

std::optional<Front> list_front(const Neighbourhood& near, double reach, Int128 room, Int128 span, Int64 piece_work,
                                Int64 merge_work, Interrupt& interrupt) {
    const nb::gil_scoped_release unlocked;
    reach = widened(reach);
    ExchangeFinder finder(near, reach, interrupt);
    if (!finder.list_all(piece_work)) return std::nullopt;
    std::vector<Exchange> exchanges = finder.take();
    sort_by_loss(exchanges);
    // No solution beats this weight, so the allowance stays as it is.
    Target<Int128> target{room, near.total, near.total + 1, reach, near.counts.value_or(Counts{}), span};
    return (near.counts ? front_of<true> : front_of<false>)(near, exchanges, target, piece_work, merge_work, interrupt);
}

}  // namespace budgetmatch
