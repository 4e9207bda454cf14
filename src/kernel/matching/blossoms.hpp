// The matching, its nested blossoms and their duals.
//
// Vertices are the blossoms 0..n-1. The vertices of an outermost blossom form a group, named by
// one of them, its leader. When blossoms merge or split, the largest part keeps its leader and
// only the others are relabelled, which costs O(n log n) over one search.
#pragma once

#include <algorithm>
#include <utility>

#include "matching/start.hpp"

namespace budgetmatch {

// The value is the rate at which the group's vertex duals move with the search's clock.
enum class Label : signed char { even = -1, free = 0, odd = 1 };

struct Link {
    int from, to;
    Link reversed() const { return {to, from}; }
};

template <class Number>
class Blossoms {
public:
    struct Vertex {
        Number offset = 0;  // this vertex's dual minus its leader's
        Number level = 0;   // leaders only: the dual, extrapolated back to clock 0
        int leader, mate;
        int top;  // leaders only: the group's outermost blossom
        Label label = Label::free;  // leaders only
    };

    struct Blossom {
        std::vector<int> children;  // an odd cycle that starts at the base; empty if unused
        std::vector<Link> links;    // links[i] leaves children[i]; those at odd i are matched
        Number dual = 0;            // if outermost, extrapolated back to clock 0
        int base, leader, size;
        int first, last;  // its vertices are one run of the list `next_`
    };

    explicit Blossoms(const Start<Number>& start)
        : n_(static_cast<int>(start.mate.size())), vertices_(n_), parent_(n_, kNone), next_(n_) {
        for (int v = 0; v < n_; ++v) vertices_[v] = {0, start.dual[v], v, start.mate[v], v};
    }

    int vertices() const { return n_; }
    int count() const { return static_cast<int>(parent_.size()); }
    bool is_vertex(int b) const { return b < n_; }
    Vertex& vertex(int v) { return vertices_[v]; }
    Vertex& group(int v) { return vertices_[vertices_[v].leader]; }
    Blossom& blossom(int b) { return blossoms_[b - n_]; }
    int parent(int b) const { return parent_[b]; }
    int base(int b) { return is_vertex(b) ? b : blossom(b).base; }
    int leader(int b) { return is_vertex(b) ? b : blossom(b).leader; }
    int size(int b) { return is_vertex(b) ? 1 : blossom(b).size; }

    // The vertex outside v's group to which the group's base is matched, or kNone.
    int mate_of_group(int v) { return vertices_[base(group(v).top)].mate; }

    // The dual of v, extrapolated back to clock 0; for a free vertex, simply its dual.
    Number level(int v) { return vertices_[v].offset + group(v).level; }

    template <class Visit>
    void for_each_vertex(int b, Visit visit) {
        for (int v = first(b), left = size(b); left > 0; --left, v = next_[v]) visit(v);
    }

    void set_label(int b, Label label, const Number& clock) {
        Vertex& head = vertices_[leader(b)];
        const Number shift = clock * (static_cast<int>(head.label) - static_cast<int>(label));
        head.level += shift;
        head.label = label;
        if (!is_vertex(b)) blossom(b).dual -= shift + shift;
    }

    // Joins a cycle of outermost blossoms, all labelled free, into a free one with dual 0.
    int shrink(std::vector<int> children, std::vector<Link> links) {
        const int b = allocate();
        Blossom& made = blossom(b);
        const int largest = *std::max_element(
            children.begin(), children.end(), [&](int x, int y) { return size(x) < size(y); });
        made.dual = 0;
        made.base = base(children[0]);
        made.leader = leader(largest);
        made.size = 0;
        made.first = first(children[0]);
        for (int child : children) {
            if (made.size > 0) next_[made.last] = first(child);
            made.last = is_vertex(child) ? child : blossom(child).last;
            made.size += size(child);
            parent_[child] = b;
            if (child != largest) regroup(child, made.leader);
        }
        vertices_[made.leader].top = b;
        made.children = std::move(children);
        made.links = std::move(links);
        return b;
    }

    // Undoes `shrink` for a free outermost blossom, and returns its cycle.
    std::pair<std::vector<int>, std::vector<Link>> expand(int b) {
        Blossom& gone = blossom(b);
        for (int child : gone.children) {
            const int head = leader(child);
            parent_[child] = kNone;
            vertices_[head].top = child;
            if (head == gone.leader) continue;
            vertices_[head].level = level(head);
            vertices_[head].label = Label::free;
            regroup(child, head);
        }
        unused_.push_back(b);
        return {std::exchange(gone.children, {}), std::exchange(gone.links, {})};
    }

    // Rematches the inside of v's outermost blossom so that v is its base.
    void make_base(int v) {
        pending_.assign(1, {group(v).top, v});
        while (!pending_.empty()) {
            const auto [outer, entry] = pending_.back();
            pending_.pop_back();
            if (base(outer) == entry) continue;
            for (int child = entry; child != outer; child = parent_[child]) rotate(child, entry);
        }
    }

private:
    int first(int b) { return is_vertex(b) ? b : blossom(b).first; }

    int allocate() {
        if (unused_.empty()) {
            blossoms_.emplace_back();
            parent_.push_back(kNone);
            return count() - 1;
        }
        const int b = unused_.back();
        unused_.pop_back();
        return b;
    }

    void regroup(int b, int head) {
        const Number shift = group(first(b)).level - vertices_[head].level;
        for_each_vertex(b, [&](int v) {
            vertices_[v].offset += shift;
            vertices_[v].leader = head;
        });
    }

    // Flips the even-length side of the parent's cycle, from `child` to the old base.
    void rotate(int child, int entry) {
        Blossom& cycle = blossom(parent_[child]);
        auto& children = cycle.children;
        const int k = static_cast<int>(children.size());
        const int at = static_cast<int>(std::find(children.begin(), children.end(), child) - children.begin());
        const int begin = at % 2 ? at + 1 : 0, end = at % 2 ? k : at;
        for (int i = begin; i < end; i += 2) {
            const Link link = cycle.links[i];
            vertices_[link.from].mate = link.to;
            vertices_[link.to].mate = link.from;
            pending_.push_back({children[i], link.from});
            pending_.push_back({children[(i + 1) % k], link.to});
        }
        std::rotate(children.begin(), children.begin() + at, children.end());
        std::rotate(cycle.links.begin(), cycle.links.begin() + at, cycle.links.end());
        cycle.base = entry;
    }

    int n_;
    std::vector<Vertex> vertices_;
    std::vector<Blossom> blossoms_;
    std::vector<int> parent_, next_, unused_;
    std::vector<std::pair<int, int>> pending_;  // (blossom, its new base)
};

}  // namespace budgetmatch
