// Makes it an error at linking if a target and the build of Weft::precompiled that it shares differ in their flags.
#pragma once

#define WEFT_QUOTE(...) #__VA_ARGS__
#define WEFT_VALUES_OF(...) WEFT_QUOTE(__VA_ARGS__)

namespace weft::detail {

// The FNV-1a hash of the values of those macros by which the compiler's flags change Weft's types.
consteval unsigned hashOfFlags() {
  constexpr unsigned offsetBasis = 2166136261U;
  constexpr unsigned prime = 16777619U;
  unsigned hash = offsetBasis;
  for (char const letter :
       WEFT_VALUES_OF(__cplusplus _OPENMP __SSE3__ __SSSE3__ __SSE4_1__ __SSE4_2__ __AVX__ __AVX2__ __FMA__ __AVX512F__
                          __AVX512BW__ __ARM_FEATURE_SVE __FAST_MATH__ __SANITIZE_ADDRESS__ __SANITIZE_THREAD__ NDEBUG))
    hash = (hash ^ static_cast<unsigned>(letter)) * prime;
  return hash;
}

// Defined by precompiled.cpp for its own flags alone. The name is what the linker's message says.
template <unsigned Hash>
bool precompiledWithTheFlagsOfThisTarget();

template <>
bool precompiledWithTheFlagsOfThisTarget<hashOfFlags()>();

}  // namespace weft::detail

#undef WEFT_VALUES_OF
#undef WEFT_QUOTE
