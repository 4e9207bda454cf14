// The exact sum of floats, each read as its shortest decimal spelling.
#pragma once

#include <charconv>
#include <cmath>
#include <map>
#include <stdexcept>

#include "base/integers.hpp"

namespace budgetmatch {

// Maps each power of ten to the sum of the digit strings that it multiplies.
inline std::map<int, Int128> decimal_sum(const double* values, std::size_t count) {
    std::map<int, Int128> sums;
    for (std::size_t i = 0; i < count; ++i) {
        if (!std::isfinite(values[i])) throw std::invalid_argument("values must be finite");
        char text[32];
        const char* end = std::to_chars(text, text + sizeof text, std::fabs(values[i]), std::chars_format::scientific).ptr;
        Int64 digits = 0;
        int length = 0, exponent = 0;
        const char* at = text;
        for (; *at != 'e'; ++at)
            if (*at != '.') digits = 10 * digits + (*at - '0'), ++length;
        std::from_chars(at + (at[1] == '+' ? 2 : 1), end, exponent);
        sums[exponent - length + 1] += values[i] < 0 ? -digits : digits;
    }
    return sums;
}

}  // namespace budgetmatch
