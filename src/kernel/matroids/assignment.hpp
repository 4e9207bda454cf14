// The heaviest set of edges of a bipartite graph within the vertices' capacities.
//
// The Hungarian method: each unit of a left vertex's capacity takes a shortest path to a right
// vertex with room, or to a left vertex that gives up a unit. The duals of an edge's ends cover
// its weight unless it is taken, and a vertex that is left with room has a dual of 0.
#pragma once

#include <algorithm>
#include <queue>

#include "base/adjacency.hpp"
#include "base/interrupt.hpp"

namespace budgetmatch {

template <class Number>
class Assignment {
public:
    // Weights are positive, and each edge's `u` is on the left.
    Assignment(std::vector<Edge<Number>> edges, std::vector<Int64> capacity, Interrupt& interrupt)
        : edges_(std::move(edges)), room_(std::move(capacity)), interrupt_(interrupt), usable_(room_.size()),
          dual_(room_.size()), distance_(room_.size()), via_(room_.size(), kUnseen), left_(room_.size()) {
        for (int at = 0; at < static_cast<int>(edges_.size()); ++at) {
            const auto& edge = edges_[at];
            if (room_[edge.u] == 0 || room_[edge.v] == 0) continue;
            usable_[edge.u].push_back(at);
            left_[edge.u] = true;
            dual_[edge.u] = std::max(dual_[edge.u], edge.weight);
        }
        for (int v = 0; v < static_cast<int>(room_.size()); ++v)
            while (left_[v] && room_[v]-- > 0 && dual_[v] > 0) route_from(v);
    }

    // Ascending.
    std::vector<int> taken() const {
        std::vector<int> ids;
        for (std::size_t v = 0; v < usable_.size(); ++v)
            if (!left_[v])
                for (int at : usable_[v]) ids.push_back(edges_[at].id);
        std::sort(ids.begin(), ids.end());
        return ids;
    }

private:
    static constexpr int kUnseen = -2;
    using Entry = std::pair<Number, int>;

    int other_end(int at, int v) const { return edges_[at].u + edges_[at].v - v; }

    void route_from(int start) {
        std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
        std::vector<int> seen;
        int end = start;
        Number shortest = dual_[start];
        const auto reach = [&](int v, const Number& distance, int via) {
            if (!(distance < shortest) || (via_[v] != kUnseen && distance_[v] <= distance)) return;
            if (via_[v] == kUnseen) seen.push_back(v);
            distance_[v] = distance, via_[v] = via;
            queue.push({distance, v});
            if (left_[v] ? distance + dual_[v] < shortest : room_[v] > 0) shortest = distance + dual_[v], end = v;
        };
        for (reach(start, 0, kNone); !queue.empty() && queue.top().first < shortest;) {
            const auto [distance, v] = queue.top();
            queue.pop();
            if (distance_[v] < distance) continue;
            for (int at : usable_[v]) {
                const Number slack = dual_[edges_[at].u] + dual_[edges_[at].v] - edges_[at].weight;
                reach(other_end(at, v), left_[v] ? distance + slack : distance - slack, at);
            }
            interrupt_.count(usable_[v].size() + 1);
        }
        if (!left_[end]) --room_[end];
        for (int v = end; v != start; v = other_end(via_[v], v)) {
            auto& old = usable_[other_end(via_[v], v)];
            *std::find(old.begin(), old.end(), via_[v]) = old.back();
            old.pop_back();
            usable_[v].push_back(via_[v]);
        }
        for (int v : seen) {
            if (distance_[v] < shortest) dual_[v] += left_[v] ? distance_[v] - shortest : shortest - distance_[v];
            via_[v] = kUnseen;
        }
    }

    const std::vector<Edge<Number>> edges_;
    std::vector<Int64> room_;
    Interrupt& interrupt_;
    std::vector<std::vector<int>> usable_;  // the free edges of a left vertex, the taken ones of a right vertex
    std::vector<Number> dual_, distance_;
    std::vector<int> via_;
    std::vector<char> left_;
};

}  // namespace budgetmatch
