// What C++'s operators do to expressions.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/language/lowering/node.hpp>

#include <algorithm>

namespace weft::detail::language {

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

struct Bilinear : Operation {
  static constexpr Info product(Info a, Info b, ValueShape extent) {
    Info out = merged({a, b}).shaped(extent);
    out.kinds = 0;
    for (unsigned x = 0; x < 4; ++x)  // bit 0 of x is a test part, and bit 1 a trial part
      for (unsigned y = 0; y < 4; ++y)
        if ((a.kinds >> x & b.kinds >> y & 1) != 0) out.kinds |= 1U << (x | y);
    return out.require(!a.hasTest() || !b.hasTest(), Diagnostic::TwoTests)
        .require(!a.hasTrial() || !b.hasTrial(), Diagnostic::TwoTrials);
  }

  static Degree degree(Degree a, Degree b) { return a + b; }
};

struct Multiply : Bilinear {
  static constexpr Info info(Info a, Info b) {
    Diagnostic const shapes = a.extent.rows == 1 && b.extent.rows == 1   ? Diagnostic::RowTimesRow
                              : a.extent.cols == 1 && b.extent.cols == 1 ? Diagnostic::ColumnTimesColumn
                                                                         : Diagnostic::ProductShapes;
    return product(a, b, Product::matrixShape(a.extent, b.extent))
        .require(a.isScalar() || b.isScalar() || a.extent.cols == b.extent.rows, shapes);
  }

  template <bool, class A, class B>
  WEFT_PORTABLE static auto apply(A const& a, B const& b) {
    return a * b;
  }
};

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

// A function of scalars that hold no test or trial function.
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

struct NonlinearOfReals : Nonlinear {
  template <class... Infos>
  static constexpr Info info(Infos... operands) {
    return Nonlinear::info(operands...).require(!(operands.complex || ...), Diagnostic::ComplexOrder);
  }
};

enum class Relation { Less, LessEqual, Greater, GreaterEqual, And, Or, Not, Holds };

// Whether the relation holds, lane by lane. For the logical relations, a number is true unless it is zero. Not and
// Holds do not look at y.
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
    return x != X(0) && y != X(0);
  else if constexpr (relation == Relation::Or)
    return x != X(0) || y != X(0);
  else if constexpr (relation == Relation::Not)
    return x == X(0);
  else
    return x != X(0);
}

template <Relation relation>
struct Condition : NonlinearOfReals {
  template <class... Degrees>
  static Degree degree(Degrees... degrees) {
    return {std::min((degrees | ...).value, 2), 0};
  }

  template <bool, class A, class B, class V>
  WEFT_INLINE static auto apply(Jet<A, V> const& a, Jet<B, V> const& b) {
    constexpr bool varies = A::mask.varies() || B::mask.varies();
    auto const holds = related<relation>(ordered(valueOf(a)), ordered(valueOf(b)));
    return scalar<varies>(choose(holds, V(1), V(0)));
  }

  template <bool, class A, class V>
  WEFT_INLINE static auto apply(Jet<A, V> const& a) {
    constexpr int ifZero = relation == Relation::Not ? 1 : 0;
    return scalar<A::mask.varies()>(choose(valueOf(a) == V(0), V(ifZero), V(1 - ifZero)));
  }
};

}  // namespace weft::detail::language
