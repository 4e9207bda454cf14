// Long computations run without the GIL and take it back briefly to see whether to stop.
#pragma once

#include <chrono>
#include <optional>

#include "base/integers.hpp"

namespace budgetmatch {

class Interrupt {
public:
    // `poll` is None or a Python callable that raises to abandon the computation.
    explicit Interrupt(nb::handle poll) : poll_(poll) {}

    // Throws what a signal handler or `poll` raised.
    void count(Int64 steps) {
        steps_ += steps;
        if (steps_ >= next_look_) look();
    }
    Int64 steps() const { return steps_; }

private:
    using Clock = std::chrono::steady_clock;

    void look() {
        next_look_ = steps_ + 20'000;
        if (Clock::now() - last_poll_ < std::chrono::milliseconds(50)) return;
        nb::gil_scoped_acquire gil;
        if (PyErr_CheckSignals() != 0) throw nb::python_error();
        if (!poll_.is_none()) poll_();
        last_poll_ = Clock::now();
    }

    nb::handle poll_;
    Int64 steps_ = 0;
    Int64 next_look_ = 0;
    Clock::time_point last_poll_ = Clock::now();
};

// Releases the GIL for its lifetime, unless the arithmetic itself needs it.
template <class Number>
class WithoutGil {
public:
    WithoutGil() {
        if constexpr (!is_big<Number>) release_.emplace();
    }

private:
    std::optional<nb::gil_scoped_release> release_;
};

}  // namespace budgetmatch
