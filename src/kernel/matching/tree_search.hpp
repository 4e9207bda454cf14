// Edmonds' primal-dual search, one alternating tree at a time.
//
// A search starts at an exposed vertex with a positive dual and ends when the root is matched or
// an even vertex's dual reaches 0. Duals move lazily with a clock, and events wait in a heap, so a
// search takes O(m log n) and touches only its neighbourhood. There are at most n searches.
// All weights are even, so the duals in a tree share one parity and halving a slack is exact.
#pragma once

#include <functional>
#include <queue>

#include "matching/blossoms.hpp"
#include "base/interrupt.hpp"

namespace budgetmatch {

template <class Number>
class TreeSearch {
public:
    TreeSearch(const Adjacency<Number>& graph, Blossoms<Number>& blossoms, Interrupt& interrupt)
        : graph_(graph), state_(blossoms), interrupt_(interrupt), marks_(graph.vertices()) {}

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
        Link entry{};         // leaders of odd groups only: the tree edge into it
        bool climbed = false;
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
        marks_[state_.leader(b)].entry = entry;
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
        if (state_.vertex(state_.base(state_.group(v).top)).mate != kNone) {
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

    // The tree edge from a labelled outermost blossom to its parent; `to` is kNone at the root.
    Link link_up(int b) {
        const int head = state_.leader(b);
        if (state_.vertex(head).label == Label::odd) return marks_[head].entry.reversed();
        return {state_.base(b), state_.vertex(state_.base(b)).mate};
    }

    int tree_parent(int b) {
        const int above = link_up(b).to;
        return above == kNone ? kNone : state_.group(above).top;
    }

    // Climbs from both sides in turn, so the work is proportional to the cycle found.
    int common_ancestor(int a, int b) {
        climbed_.clear();
        for (;; std::swap(a, b)) {
            if (a == kNone) continue;
            if (std::exchange(marks_[state_.leader(a)].climbed, true)) break;
            climbed_.push_back(state_.leader(a));
            a = tree_parent(a);
        }
        for (int head : climbed_) marks_[head].climbed = false;
        return a;
    }

    void shrink(Link bridge) {
        const int left = state_.group(bridge.from).top, right = state_.group(bridge.to).top;
        if (left == right) return;
        const int ancestor = common_ancestor(left, right);
        std::vector<int> children;
        std::vector<Link> links;
        for (int b = left; b != ancestor; b = tree_parent(b)) {
            children.push_back(b);
            links.push_back(link_up(b).reversed());
        }
        children.push_back(ancestor);
        std::reverse(children.begin(), children.end());
        std::reverse(links.begin(), links.end());
        links.push_back(bridge);
        for (int b = right; b != ancestor; b = tree_parent(b)) {
            children.push_back(b);
            links.push_back(link_up(b));
        }
        were_odd_.clear();
        for (int b : children) {
            if (state_.vertex(state_.leader(b)).label == Label::odd) were_odd_.push_back(b);
            state_.set_label(b, Label::free, clock_);
        }
        label(state_.shrink(std::move(children), std::move(links)), Label::even);
        for (int b : were_odd_) state_.for_each_vertex(b, [&](int v) { scan(v); });
    }

    void expand(int b) {
        if (state_.parent(b) != kNone) return;
        Link entry = marks_[state_.leader(b)].entry;
        state_.set_label(b, Label::free, clock_);
        const auto [children, links] = state_.expand(b);
        const int k = static_cast<int>(children.size());
        const int entered = state_.group(entry.to).top;
        int at = static_cast<int>(std::find(children.begin(), children.end(), entered) - children.begin());
        // The even-length side of the cycle, from the entry to the base, stays in the tree.
        const bool forward = at % 2;
        const int free_begin = forward ? 1 : at + 1, free_end = forward ? at : k;
        for (; at % k != 0; at += forward ? 2 : -2) {
            make_odd(children[at], entry);
            make_even(children[forward ? at + 1 : at - 1]);
            entry = forward ? links[at + 1] : links[at - 2].reversed();
        }
        make_odd(children[0], entry);
        for (int i = free_begin; i < free_end; ++i) {
            const int v = nearest_vertex(children[i]);
            if (v != kNone) schedule(marks_[v].key + state_.level(v), {kNone, v}, Kind::reach);
        }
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

    void rematch(int v, int mate) {
        state_.make_base(v);
        state_.vertex(v).mate = mate;
    }

    // Flips the path from the ending to the root.
    void augment() {
        auto [v, mate] = ending_;
        if (mate != kNone) rematch(mate, v);
        for (;;) {
            const int above = state_.vertex(state_.base(state_.group(v).top)).mate;
            rematch(v, mate);
            if (above == kNone) return;
            const Link entry = marks_[state_.vertex(above).leader].entry;
            rematch(entry.to, entry.from);
            v = entry.from, mate = entry.to;
        }
    }

    void clear() {
        for (int v : labelled_) state_.set_label(state_.group(v).top, Label::free, horizon_);
        for (int v : approached_) marks_[v].nearest = marks_[v].watch = kNone;
        labelled_.clear(), approached_.clear(), watches_.clear(), heap_.clear(), due_.clear();
        next_due_ = 0;
    }

    const Adjacency<Number>& graph_;
    Blossoms<Number>& state_;
    Interrupt& interrupt_;

    Number clock_ = 0;
    Number horizon_ = 0;  // when the earliest known ending comes; later events are not kept
    Link ending_{};       // an even vertex, and the exposed one it reaches or kNone if its dual runs out

    std::vector<Event> heap_, due_;
    std::size_t next_due_ = 0;
    std::vector<Mark> marks_;
    std::vector<Watch> watches_;
    std::vector<int> labelled_, approached_, climbed_, were_odd_;
};

}  // namespace budgetmatch
