// The integer types that number things.
#pragma once

#include <cstddef>
#include <cstdint>

namespace weft::detail {

using Index = std::int32_t;        // within one rank
using GlobalIndex = std::int64_t;  // over all ranks

}  // namespace weft::detail
