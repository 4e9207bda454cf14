// Groups the exchanges into pieces, of which a solution takes one choice each.
//
// Exchanges that touch belong together. But a few that lose much can join many that lose little into
// one vast piece. So those that lose much form a piece of their own, and their clashes with the rest
// are overlooked. That only adds sets, so a bound on all sets holds for the matchings among them. A set
// with a clash may dominate a matching, because the argument in choices.hpp uses only their totals. If
// the best set has a clash, it has pruned by a weight that no matching need have, so the two pieces are
// joined and the search starts again.
#pragma once

#include "core/exchanges.hpp"
#include "matroids/forests.hpp"

namespace budgetmatch {

using Groups = std::vector<std::vector<int>>;

class Grouping {
public:
    // `exchanges` are in order of rising loss. Nothing is overlooked under an infinite allowance.
    Grouping(const Neighbourhood& near, const std::vector<Exchange>& exchanges, double allowance = kInfinity)
        : near_(near), exchanges_(exchanges), pieces_(static_cast<int>(exchanges.size())), owner_(near.vertices(), kNone) {
        const int count = static_cast<int>(exchanges.size());
        std::vector<int> size(count, 1);
        for (int largest = 0; joined_ < count; ++joined_) {
            if (largest >= near.large_piece && exchanges[joined_].loss * kMostInASet > allowance) break;
            touch(joined_, owner_, [&](int other) {
                const int a = pieces_.find(joined_), b = pieces_.find(other);
                if (a != b) largest = std::max(largest, size[std::min(a, b)] = size[a] + size[b]), pieces_.join(a, b);
            });
        }
        for (int i = joined_; i < count; ++i) pieces_.join(joined_, i);
    }

    Groups groups() {
        Groups groups;
        std::vector<int> group_of(exchanges_.size(), kNone);
        for (int i = 0; i < static_cast<int>(exchanges_.size()); ++i) {
            int& group = group_of[pieces_.find(i)];
            if (group == kNone) group = static_cast<int>(groups.size()), groups.emplace_back();
            groups[group].push_back(i);
        }
        return groups;
    }

    // Joins the pieces of those that clash. False if none do.
    bool mend(const std::vector<int>& chosen) {
        std::vector<int> owner(near_.vertices(), kNone);
        bool clash = false;
        for (int exchange : chosen) touch(exchange, owner, [&](int other) { pieces_.join(exchange, other), clash = true; });
        if (clash && ++mended_ == kMostMends)
            for (; joined_ < static_cast<int>(exchanges_.size()); ++joined_)
                touch(joined_, owner_, [&](int other) { pieces_.join(joined_, other); });
        return clash;
    }

private:
    static constexpr int kMostInASet = 8, kMostMends = 5;

    // Claims the exchange's vertices, and calls meet(another exchange) for each that one has claimed.
    template <class Meet>
    void touch(int exchange, std::vector<int>& owner, Meet meet) const {
        for (int at : exchanges_[exchange].edges) {
            for (const int v : {near_.edges[at].u, near_.edges[at].v}) {
                if (owner[v] != kNone && owner[v] != exchange) meet(owner[v]);
                owner[v] = exchange;
            }
        }
    }

    const Neighbourhood& near_;
    const std::vector<Exchange>& exchanges_;
    Components pieces_;
    std::vector<int> owner_;
    int joined_ = 0;  // among the exchanges before this one, all clashes are known
    int mended_ = 0;
};

}  // namespace budgetmatch
