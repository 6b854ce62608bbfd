// The keywords of matrix algebra, and those that build matrices and take them apart.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/language/expression.hpp>

namespace weft {
namespace detail::language {

constexpr bool isVector(Info const& a) { return a.extent.rows == 1 || a.extent.cols == 1; }
constexpr Info square(Info const& a) {
  return merged({a}).require(a.extent.rows == a.extent.cols, Diagnostic::NotSquare);
}

struct Transpose : Rearranged<Rearrange::Transpose> {
  static constexpr Info info(Info a) { return merged({a}).shaped({a.extent.cols, a.extent.rows}); }
};

struct Trace : Rearranged<Rearrange::Trace> {
  static constexpr Info info(Info a) { return square(a).shaped({}); }
};

struct Symmetric : Operation {
  static constexpr Info info(Info a) { return square(a); }

  template <bool, class A, class V>
  WEFT_INLINE static auto apply(Jet<A, V> const& a) {
    return eachTerm(map<Rearrange{Rearrange::PlusTranspose}>(a),
                    [](V const& x) WEFT_INLINE_LAMBDA { return V(x * splat<V>(0.5)); });
  }
};

template <bool rowWithColumn>
struct Inner : Bilinear {
  static constexpr Info info(Info a, Info b) {
    bool const vectors = rowWithColumn && isVector(a) && isVector(b) && a.extent.size() == b.extent.size();
    return product(a, b, {}).require(a.extent == b.extent || vectors,
                                     rowWithColumn ? Diagnostic::DotShapes : Diagnostic::InnerShapes);
  }

  template <bool, class A, class B>
  WEFT_PORTABLE static auto apply(A const& a, B const& b) {
    return multiply<Product::Inner>(a, b);
  }
};

struct Cross : Bilinear {
  static constexpr Info info(Info a, Info b) {
    int const n = a.extent.size();
    return product(a, b, {n == 3 ? 3 : 1, 1})
        .require(n == b.extent.size() && (n == 2 || n == 3), Diagnostic::CrossShapes);
  }

  template <bool, class A, class B>
  WEFT_INLINE static auto apply(A const& a, B const& b) {
    return multiply<Product::Cross>(a, b);
  }
};

template <bool inverse>
struct ByCofactors : Operation {
  static constexpr Info info(Info a) {
    return square(a)
        .requirePlain(a)
        .require(a.extent.rows <= 3, Diagnostic::LargeInverse)
        .shaped(inverse ? a.extent : ValueShape{});
  }

  static constexpr bool degreeByRows = true;
  static Degree degree(Degree a) { return inverse ? a.smooth() : a; }

  template <bool, class A>
  WEFT_INLINE static auto apply(A const& a) {
    auto const cofactor = cofactors(a);
    auto const determinant = multiply<Product::FirstRows>(a, cofactor);
    if constexpr (inverse)
      return map<Rearrange{Rearrange::Transpose}>(cofactor) * reciprocal(determinant);
    else
      return determinant;
  }
};

struct SquaredNorm : Operation {
  static constexpr char const* opaqueWhenComplex = "the norm of a complex expression";

  static constexpr Info info(Info a) {
    Info out = merged({a}).requirePlain(a).shaped({});
    out.complex = false;
    return out;
  }

  static Degree degree(Degree a) { return a.times(2); }

  template <bool, class A>
  WEFT_PORTABLE static auto apply(A const& a) {
    return multiply<Product::Inner>(conjugate(a), a);
  }
};

template <int rows, int cols>
struct Stack : Operation {
  static constexpr bool takesZeros = true;

  template <class... Infos>
  static constexpr Info info(Infos... entries) {
    return merged({entries...}).require((entries.isScalar() && ...), Diagnostic::NotScalar).shaped({rows, cols});
  }

  template <bool complex, class A, class B, class... Rest>
  WEFT_PORTABLE static auto apply(A const& a, B const& b, Rest const&... rest) {
    return apply<complex>(map<Append{}>(a, b), rest...);
  }

  template <bool, class A>
  WEFT_PORTABLE static auto apply(A const& all) {
    return map<Part{{rows, cols}}>(all);
  }
};

// Entry i of a vector, when j is negative.
template <int i, int j>
struct EntryAt : Operation {
  static constexpr Info info(Info a) {
    bool const exists = j < 0 ? isVector(a) && i < a.extent.size() : i < a.extent.rows && j < a.extent.cols;
    return merged({a}).require(i >= 0 && exists, Diagnostic::NoSuchEntry).shaped({});
  }

  template <bool, class A>
  WEFT_PORTABLE static auto apply(A const& a) {
    return map<Part{{}, j < 0 ? i : i * A::mask.extent.cols + j}>(a);
  }
};

}  // namespace detail::language

#define WEFT_KEYWORD(name, ...)                                      \
  template <Operand A>                                               \
  auto name(A const& a) {                                            \
    return detail::language::make<detail::language::__VA_ARGS__>(a); \
  }
WEFT_KEYWORD(trans, Transpose)
WEFT_KEYWORD(sym, Symmetric)
WEFT_KEYWORD(trace, Trace)
WEFT_KEYWORD(det, ByCofactors<false>)
WEFT_KEYWORD(inv, ByCofactors<true>)
#undef WEFT_KEYWORD

#define WEFT_KEYWORD(name, ...)                                         \
  template <Operand A, Operand B>                                       \
  auto name(A const& a, B const& b) {                                   \
    return detail::language::make<detail::language::__VA_ARGS__>(a, b); \
  }
WEFT_KEYWORD(inner, Inner<false>)
WEFT_KEYWORD(dot, Inner<true>)
WEFT_KEYWORD(cross, Cross)
#undef WEFT_KEYWORD

// By rows.
template <int rows, int cols, Operand... Entries>
auto mat(Entries const&... entries) {
  static_assert(sizeof...(Entries) == rows * cols && rows > 0,
                "weft: mat<rows, cols> takes rows x cols entries, and vec at least one.");
  return detail::language::make<detail::language::Stack<rows, cols>>(entries...);
}

template <Operand... Entries>
auto vec(Entries const&... entries) {
  return mat<sizeof...(Entries), 1>(entries...);
}

template <int i, int j = -1, Operand A>
auto comp(A const& a) {
  return detail::language::make<detail::language::EntryAt<i, j>>(a);
}

}  // namespace weft
