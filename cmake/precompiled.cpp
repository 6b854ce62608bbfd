// The source of Weft::precompiled: the parts of Weft that do not depend on a program's forms, compiled once.
#define WEFT_INSTANTIATE
#include <weft/weft.hpp>

#include "same_flags.hpp"

// Weak, as all else here is, since a program may get this object from several of its libraries.
template <>
[[gnu::weak]] bool weft::detail::precompiledWithTheFlagsOfThisTarget<weft::detail::hashOfFlags()>() {
  return true;
}
