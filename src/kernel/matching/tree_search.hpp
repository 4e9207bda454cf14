// Edmonds' primal-dual search, one alternating tree at a time, for graphs with no covered vertex.
//
// A search starts at an exposed vertex with a positive dual and ends when the root is matched or
// an even vertex's dual reaches 0. Duals move lazily with a clock, and events wait in a heap, so a
// search takes O(m log n) and touches only its neighbourhood. There are at most n searches.
// All weights are even, so the duals in a tree share one parity and halving a slack is exact.
#pragma once

#include <functional>
#include <queue>

#include "base/interrupt.hpp"
#include "matching/trees.hpp"

namespace budgetmatch {

template <class Number>
class TreeSearch {
public:
    TreeSearch(const Adjacency<Number>& graph, Blossoms<Number>& blossoms, Interrupt& interrupt)
        : graph_(graph), state_(blossoms), shape_(blossoms), interrupt_(interrupt), marks_(graph.vertices()) {}

    void run(int root) {
        clock_ = 0;
        horizon_ = state_.level(root);
        ending_ = {root, kNone};
        make_even(root);
        Event event;
        while (next_event(event)) {
            interrupt_.count(4);
            if (event.kind == Kind::reach) grow(event.link.to);
            else if (event.kind == Kind::bridge) shrink(event.link);
            else expand(event.link.to);
        }
        augment();
        clear();
    }

private:
    enum class Kind { reach, bridge, expand };

    struct Event {
        Number time;
        Link link;
        Kind kind;
        bool operator>(const Event& other) const { return time > other.time; }
    };

    struct Mark {
        Number key = 0;       // least (level - weight) over the edges from even vertices
        int nearest = kNone;  // the even end of that edge
        int watch = kNone;    // leaders only: the group's heap in `watches_`
    };

    // A group's vertices by (key + offset), kept so that the largest part of an expanded blossom
    // need not be scanned again. Entries of vertices that left the group are skipped.
    using Watch = std::priority_queue<std::pair<Number, int>, std::vector<std::pair<Number, int>>, std::greater<>>;

    void schedule(const Number& time, Link link, Kind kind) {
        if (time >= horizon_) return;
        if (time == clock_) return due_.push_back({time, link, kind});
        heap_.push_back({time, link, kind});
        std::push_heap(heap_.begin(), heap_.end(), std::greater<>());
    }

    // Events due now are taken first in, first out, which keeps paths short when weights tie.
    bool next_event(Event& event) {
        if (next_due_ < due_.size()) {
            event = due_[next_due_++];
        } else if (heap_.empty()) {
            return false;
        } else {
            std::pop_heap(heap_.begin(), heap_.end(), std::greater<>());
            event = heap_.back();
            heap_.pop_back();
        }
        clock_ = event.time;
        return clock_ < horizon_;
    }

    void label(int b, Label value) {
        state_.set_label(b, value, clock_);
        labelled_.push_back(state_.leader(b));
    }

    void make_even(int b) {
        label(b, Label::even);
        state_.for_each_vertex(b, [&](int v) { scan(v); });
    }

    void make_odd(int b, Link entry) {
        label(b, Label::odd);
        shape_.enter(b, entry);
        if (!state_.is_vertex(b)) schedule(state_.blossom(b).dual >> 1, {kNone, b}, Kind::expand);
    }

    void scan(int u) {
        if (horizon_ == clock_) return;
        const Number level = state_.level(u);
        const int own_leader = state_.vertex(u).leader;
        if (level < horizon_) horizon_ = level, ending_ = {u, kNone};
        interrupt_.count(graph_[u].size());
        for (const auto& arc : graph_[u]) {
            const auto& vertex = state_.vertex(arc.to);
            const auto& group = state_.vertex(vertex.leader);
            const Number key = level - arc.weight;
            const Number time = key + vertex.offset + group.level;
            if (group.label == Label::free) {
                if (time < horizon_ && approach(u, arc.to, key)) reach(arc.to, time);
            } else if (group.label == Label::even) {
                if (vertex.leader != own_leader) schedule(time >> 1, {u, arc.to}, Kind::bridge);
            } else if (!state_.is_vertex(group.top) && time + clock_ < horizon_) {
                approach(u, arc.to, key);
            }
        }
    }

    // Records the edge from even u if it is the nearest to v so far.
    bool approach(int u, int v, const Number& key) {
        Mark& mark = marks_[v];
        if (mark.nearest == kNone) approached_.push_back(v);
        else if (mark.key <= key) return false;
        mark.key = key;
        mark.nearest = u;
        if (!watches_.empty()) {
            const int watch = marks_[state_.vertex(v).leader].watch;
            if (watch != kNone) watches_[watch].push({key + state_.vertex(v).offset, v});
        }
        return true;
    }

    void reach(int v, const Number& time) {
        if (state_.mate_of_group(v) != kNone) {
            schedule(time, {kNone, v}, Kind::reach);
        } else {
            horizon_ = time;
            ending_ = {marks_[v].nearest, v};
        }
    }

    void grow(int v) {
        if (state_.group(v).label != Label::free || marks_[v].key + state_.level(v) != clock_) return;
        const int b = state_.group(v).top;
        make_odd(b, {marks_[v].nearest, v});
        make_even(state_.group(state_.vertex(state_.base(b)).mate).top);
    }

    void shrink(Link bridge) {
        if (state_.vertex(bridge.from).leader == state_.vertex(bridge.to).leader) return;
        label(shape_.shrink(bridge, clock_, were_odd_), Label::even);
        for (int b : were_odd_) state_.for_each_vertex(b, [&](int v) { scan(v); });
    }

    void expand(int b) {
        if (state_.parent(b) != kNone) return;
        const auto left_free = [&](int child) {
            const int v = nearest_vertex(child);
            if (v != kNone) schedule(marks_[v].key + state_.level(v), {kNone, v}, Kind::reach);
        };
        shape_.expand(
            b, clock_, [&](int child, Link entry) { make_odd(child, entry); }, [&](int child) { make_even(child); },
            left_free);
    }

    int nearest_vertex(int b) {
        if (state_.is_vertex(b)) return marks_[b].nearest == kNone ? kNone : b;
        const int head = state_.leader(b);
        if (marks_[head].watch == kNone) {
            marks_[head].watch = static_cast<int>(watches_.size());
            approached_.push_back(head);
            std::vector<std::pair<Number, int>> entries;
            state_.for_each_vertex(b, [&](int v) {
                if (marks_[v].nearest != kNone) entries.push_back({marks_[v].key + state_.vertex(v).offset, v});
            });
            watches_.emplace_back(std::greater<>(), std::move(entries));
        }
        Watch& watch = watches_[marks_[head].watch];
        while (!watch.empty() && state_.vertex(watch.top().second).leader != head) watch.pop();
        return watch.empty() ? kNone : watch.top().second;
    }

    void augment() {
        if (ending_.to != kNone) shape_.flip_to_root(ending_.to, ending_.from);
        shape_.flip_to_root(ending_.from, ending_.to);
    }

    void clear() {
        for (int v : labelled_) state_.set_label(state_.group(v).top, Label::free, horizon_);
        for (int v : approached_) marks_[v].nearest = marks_[v].watch = kNone;
        labelled_.clear(), approached_.clear(), watches_.clear(), heap_.clear(), due_.clear();
        next_due_ = 0;
    }

    const Adjacency<Number>& graph_;
    Blossoms<Number>& state_;
    Trees<Number> shape_;
    Interrupt& interrupt_;

    Number clock_ = 0;
    Number horizon_ = 0;  // when the earliest known ending comes; later events are not kept
    Link ending_{};       // an even vertex, and the exposed one it reaches or kNone if its dual runs out

    std::vector<Event> heap_, due_;
    std::size_t next_due_ = 0;
    std::vector<Mark> marks_;
    std::vector<Watch> watches_;
    std::vector<int> labelled_, approached_, were_odd_;
};

}  // namespace budgetmatch
