// The integer types that number things.
#pragma once

#include <cstddef>
#include <cstdint>

namespace weft::detail {

// A number within one rank.
using Index = std::int32_t;
// A number over all ranks.
using GlobalIndex = std::int64_t;

}  // namespace weft::detail
