// Integers that are either owned, or read in place from an array of Python's.
#pragma once

#include <memory>
#include <vector>

#include "base/integers.hpp"

namespace budgetmatch {

class HeldIntegers {
public:
    using value_type = Int64;

    HeldIntegers(std::vector<Int64> items = {}) { hold(std::move(items)); }

    // The array is kept alive, and must not change.
    template <class Array>
    static HeldIntegers in_place(Array array) {
        HeldIntegers held;
        held.hold(std::move(array));
        return held;
    }

    std::size_t size() const { return size_; }
    const Int64* data() const { return items_; }
    const Int64* begin() const { return items_; }
    const Int64* end() const { return items_ + size_; }
    const Int64& operator[](std::size_t i) const { return items_[i]; }

private:
    template <class Array>
    void hold(Array array) {
        const auto owner = std::make_shared<const Array>(std::move(array));
        owner_ = owner, items_ = owner->data(), size_ = owner->size();
    }

    std::shared_ptr<const void> owner_;
    const Int64* items_;
    std::size_t size_;
};

}  // namespace budgetmatch
