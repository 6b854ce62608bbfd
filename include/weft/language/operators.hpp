// This file defines the operations behind C++'s operators on expressions, and the bases that the other operations
// share. lowering/node.hpp says what an Operation is, and expression.hpp ties these to the operators.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/language/lowering/node.hpp>

#include <algorithm>

namespace weft::detail::language {

// The sum a + b or, with a sign of -1, the difference.
template <int sign>
struct Add : Operation {
  static constexpr Info info(Info a, Info b) {
    return merged({a, b}).require(a.extent == b.extent, Diagnostic::SumShapes);
  }

  template <bool, class A, class B>
  WEFT_PORTABLE static auto apply(A const& a, B const& b) {
    return map<Sum{sign}>(a, b);
  }
};

// A linear map of one operand that keeps its shape, unless a derived operation says otherwise.
template <Rearrange::Kind kind>
struct Rearranged : Operation {
  static constexpr Info info(Info a) { return merged({a}); }

  template <bool, class A>
  WEFT_PORTABLE static auto apply(A const& a) {
    return map<Rearrange{kind}>(a);
  }
};

// The base of the operations that are linear in each of two operands.
struct Bilinear : Operation {
  // The Info of a product of this shape. Each term of a meets each term of b, and holds the functions of both.
  static constexpr Info product(Info a, Info b, ValueShape shape) {
    Info out = merged({a, b}).shaped(shape);
    out.kinds = 0;
    for (unsigned x = 0; x < Info::kindCount; ++x)
      for (unsigned y = 0; y < Info::kindCount; ++y) {
        bool const bothOccur = (a.kinds & (1U << x)) != 0 && (b.kinds & (1U << y)) != 0;
        if (bothOccur) out.kinds |= 1U << (x | y);
      }
    return out.require(!a.hasTest() || !b.hasTest(), Diagnostic::TwoTests)
        .require(!a.hasTrial() || !b.hasTrial(), Diagnostic::TwoTrials);
  }

  static Degree degree(Degree a, Degree b) { return a + b; }
};

// The matrix product, or a scalar times a matrix.
struct Multiply : Bilinear {
  static constexpr Info info(Info a, Info b) {
    Diagnostic mismatch = Diagnostic::ProductShapes;
    if (a.extent.rows == 1 && b.extent.rows == 1)
      mismatch = Diagnostic::RowTimesRow;
    else if (a.extent.cols == 1 && b.extent.cols == 1)
      mismatch = Diagnostic::ColumnTimesColumn;
    return product(a, b, Product::matrixShape(a.extent, b.extent))
        .require(a.isScalar() || b.isScalar() || a.extent.cols == b.extent.rows, mismatch);
  }

  template <bool, class A, class B>
  WEFT_PORTABLE static auto apply(A const& a, B const& b) {
    return a * b;
  }
};

// The quotient by a scalar. A single coefficient is divided, which rounds once; several share one reciprocal.
struct Divide : Bilinear {
  static constexpr Info info(Info a, Info b) {
    Info const divisor = merged({b}).requirePlain(b).require(b.isScalar(), Diagnostic::NotScalar);
    return product(a, divisor, a.extent);
  }

  static Degree degree(Degree a, Degree b) { return a + b.smooth(); }

  template <bool, class A, class B, class V>
  WEFT_INLINE static auto apply(Jet<A, V> const& a, Jet<B, V> const& b) {
    if constexpr (A::mask.size == 1 && !hasIncrement<B>)
      return eachTerm<B::mask.varies()>(a, [&](V const& x) WEFT_INLINE_LAMBDA { return V(x / valueOf(b)); });
    else
      return a * reciprocal(b);
  }
};

// The base of the nonlinear functions, whose operands are scalars that hold no test or trial function.
struct Nonlinear : Operation {
  template <class... Infos>
  static constexpr Info info(Infos... operands) {
    Info out = merged({operands...}).shaped({});
    (out.requirePlain(operands).require(operands.isScalar(), Diagnostic::NotScalar), ...);
    return out;
  }

  template <class... Degrees>
  static Degree degree(Degrees... degrees) {
    return (degrees | ...).smooth();
  }
};

// The base of those that need an order, and so take no complex operand.
struct NonlinearOfReals : Nonlinear {
  template <class... Infos>
  static constexpr Info info(Infos... operands) {
    return Nonlinear::info(operands...).require(!(operands.complex || ...), Diagnostic::ComplexOrder);
  }
};

enum class Relation { Less, LessEqual, Greater, GreaterEqual, And, Or, Not, Holds };

// Whether the relation holds, lane by lane. For the logical relations, a number is true unless it is zero. Not and
// Holds do not look at y. With AVX, xsimd's != is false for a NaN, which == and its negation avoid.
template <Relation relation, class X>
WEFT_PORTABLE auto related(X const& x, [[maybe_unused]] X const& y) {
  if constexpr (relation == Relation::Less)
    return x < y;
  else if constexpr (relation == Relation::LessEqual)
    return x <= y;
  else if constexpr (relation == Relation::Greater)
    return x > y;
  else if constexpr (relation == Relation::GreaterEqual)
    return x >= y;
  else if constexpr (relation == Relation::And)
    return !(x == X(0)) && !(y == X(0));
  else if constexpr (relation == Relation::Or)
    return !(x == X(0)) || !(y == X(0));
  else if constexpr (relation == Relation::Not)
    return x == X(0);
  else
    return !(x == X(0));
}

// A condition is the number 1 where it holds and 0 elsewhere. Its derivative is taken as zero.
template <Relation relation>
struct Condition : NonlinearOfReals {
  template <class... Degrees>
  static Degree degree(Degrees... degrees) {
    // No rule integrates a jump exactly, so a high degree would be wasted.
    constexpr int greatestDegree = 2;
    return {std::min((degrees | ...).value, greatestDegree), 0};
  }

  template <bool, class A, class B, class V>
  WEFT_INLINE static auto apply(Jet<A, V> const& a, Jet<B, V> const& b) {
    constexpr bool varies = A::mask.varies() || B::mask.varies();
    auto const holds = related<relation>(ordered(valueOf(a)), ordered(valueOf(b)));
    return scalar<varies>(choose(holds, V(1), V(0)));
  }

  // Not and Holds have one operand, which they compare with zero.
  template <bool, class A, class V>
  WEFT_INLINE static auto apply(Jet<A, V> const& a) {
    constexpr int ifZero = relation == Relation::Not ? 1 : 0;
    return scalar<A::mask.varies()>(choose(valueOf(a) == V(0), V(ifZero), V(1 - ifZero)));
  }
};

}  // namespace weft::detail::language
