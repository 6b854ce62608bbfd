// Compiled in each target that shares a build of Weft::precompiled. If the linker misses the function below, the target
// has flags that CMake does not show, as from add_definitions(-march=native). Give them by add_compile_options.
#include "same_flags.hpp"

namespace {
[[maybe_unused]] bool const sameFlags =
    weft::detail::precompiledWithTheFlagsOfThisTarget<weft::detail::hashOfFlags()>();
}
