// The shapes that the value of a polynomial or a finite element function can have.
#pragma once

#include <concepts>

namespace weft {

struct Scalar {
  static constexpr int rows(int) { return 1; }
  static constexpr int cols(int) { return 1; }
};

// A column with as many entries as space has dimensions.
struct Vectorial {
  static constexpr int rows(int dim) { return dim; }
  static constexpr int cols(int) { return 1; }
};

struct Matricial {
  static constexpr int rows(int dim) { return dim; }
  static constexpr int cols(int dim) { return dim; }
};

// A column of N entries.
template <int N>
struct Components {
  static_assert(N >= 1, "weft: Components<n> needs n >= 1.");
  static constexpr int rows(int) { return N; }
  static constexpr int cols(int) { return 1; }
};

template <class F>
concept FieldKind = requires {
  { F::rows(1) * F::cols(1) } -> std::same_as<int>;
};

}  // namespace weft
