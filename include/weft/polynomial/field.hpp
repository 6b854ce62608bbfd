// The shapes that the value of a polynomial or a finite element function can have.
#pragma once

#include <concepts>

namespace weft {

/// The shape of a value that is one number.
struct Scalar {
  /// The number of rows, in a space of the given dimension.
  static constexpr int rows(int) { return 1; }
  /// The number of columns, in a space of the given dimension.
  static constexpr int cols(int) { return 1; }
};

/// The shape of a column with as many entries as space has dimensions.
struct Vectorial {
  /// The number of rows, in a space of the given dimension.
  static constexpr int rows(int dim) { return dim; }
  /// The number of columns, in a space of the given dimension.
  static constexpr int cols(int) { return 1; }
};

/// The shape of a square matrix with as many rows as space has dimensions.
struct Matricial {
  /// The number of rows, in a space of the given dimension.
  static constexpr int rows(int dim) { return dim; }
  /// The number of columns, in a space of the given dimension.
  static constexpr int cols(int dim) { return dim; }
};

/// The shape of a column of N entries.
template <int N>
struct Components {
  static_assert(N >= 1, "weft: Components<n> needs n >= 1.");
  /// The number of rows, in a space of the given dimension.
  static constexpr int rows(int) { return N; }
  /// The number of columns, in a space of the given dimension.
  static constexpr int cols(int) { return 1; }
};

/// One of the shapes Scalar, Vectorial, Matricial and Components<n>.
template <class F>
concept FieldKind = requires {
  { F::rows(1) * F::cols(1) } -> std::same_as<int>;
};

}  // namespace weft
