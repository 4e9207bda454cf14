// Filling a long vector in small pages takes several times as long as reading it.
#pragma once

#include <sys/mman.h>

#include <cstdint>
#include <vector>

namespace budgetmatch {

// An empty vector with this much room, in huge pages where the system has them.
template <class Item>
std::vector<Item> with_room(std::size_t items) {
    std::vector<Item> vector;
    vector.reserve(items);
#ifdef MADV_HUGEPAGE
    constexpr std::uintptr_t kPage = 2 << 20;
    const auto address = reinterpret_cast<std::uintptr_t>(vector.data());
    const std::uintptr_t first = (address + kPage - 1) & -kPage, last = (address + items * sizeof(Item)) & -kPage;
    if (first < last) madvise(reinterpret_cast<void*>(first), last - first, MADV_HUGEPAGE);
#endif
    return vector;
}

}  // namespace budgetmatch
