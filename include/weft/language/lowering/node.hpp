// The nodes of an expression. Each one has
//   Real                    the widest real type in it,
//   info<setting>()         its shape and kind, or a mistake,
//   bind<Context>(out)      which lists what it reads, and returns its degree,
//   eval<Context>(point)    which reads those things in the same order, and returns a jet.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/language/lowering/calculus.hpp>
#include <weft/language/lowering/diagnostic.hpp>
#include <weft/language/lowering/integrand.hpp>
#include <weft/mesh/range.hpp>

#include <algorithm>
#include <utility>

namespace weft::detail::language {

// Where an expression is evaluated. Shapes that depend on the dimension are settled by it.
struct Setting {
  ReferenceCell cell;
  int realDim, order;
  Over over;

  constexpr bool affine() const { return order == 1 && cell.isSimplex(); }
  constexpr bool onFaces() const { return over == Over::Faces || over == Over::BoundaryFaces; }
};

struct Info {
  enum Kinds : unsigned { Plain = 1, Test = 2, Trial = 4, Both = 8 };

  ValueShape extent{};
  unsigned kinds = Plain;    // of the terms of the sum that it is
  bool complex = false;      // its value is
  bool usesComplex = false;  // some value within it is
  bool literal = false;      // a plain number
  Diagnostic diagnostic = Diagnostic::None;
  // Of its test functions, trial functions and values: bit k for equispaced Lagrange of degree k, bit 31 for all else.
  std::array<unsigned, 3> degrees{};
  bool mayCross = false;  // its types show a function of another mesh than the range's, or one that may be

  constexpr bool hasTest() const { return (kinds & (Test | Both)) != 0; }
  constexpr bool hasTrial() const { return (kinds & (Trial | Both)) != 0; }
  constexpr bool isScalar() const { return extent.size() == 1; }

  // Keeps the first mistake.
  constexpr Info& require(bool holds, Diagnostic otherwise) {
    if (diagnostic == Diagnostic::None && !holds) diagnostic = otherwise;
    return *this;
  }
  constexpr Info& requirePlain(Info const& argument) {
    return require(!argument.hasTrial(), Diagnostic::NonlinearTrial)
        .require(!argument.hasTest(), Diagnostic::NonlinearTest);
  }
  constexpr Info& shaped(ValueShape given) {
    extent = given;
    return *this;
  }
};

// What the sum of the operands would be.
constexpr Info merged(std::initializer_list<Info> operands) {
  Info out{operands.begin()->extent, 0};
  for (Info const& operand : operands) {
    out.kinds |= operand.kinds;
    out.complex = out.complex || operand.complex;
    out.usesComplex = out.usesComplex || operand.usesComplex;
    out.mayCross = out.mayCross || operand.mayCross;
    out.require(false, operand.diagnostic);
    for (int role = 0; role < 3; ++role) out.degrees[role] |= operand.degrees[role];
  }
  return out;
}

template <Setting setting, class N>
inline constexpr Info infoOf = N::template info<setting>();

// What bind returns: the degree of an expression in reference coordinates.
struct Degree {
  int value = 0;               // an estimate, if it is no polynomial
  int polynomialPart = value;  // what it would be if all that is no polynomial were constant
  bool known = false;          // it is the constant `number`
  double number = 0;

  // Of a function that is not a polynomial: two more than its argument's.
  Degree smooth() const { return {value == 0 ? 0 : value + 2, 0}; }
  Degree times(int n) const { return {value * n, polynomialPart * n}; }
  friend Degree operator+(Degree a, Degree b) { return {a.value + b.value, a.polynomialPart + b.polynomialPart}; }
  friend Degree operator|(Degree a, Degree b) {
    return {std::max(a.value, b.value), std::max(a.polynomialPart, b.polynomialPart)};
  }

  // Estimates grow fast when functions are nested, so they are cut off, but never below the polynomial factors: a mass
  // matrix of high degree would then be singular.
  int bounded() const {
    constexpr int greatestEstimate = 30;
    return std::min(value, std::max(greatestEstimate, polynomialPart + 2));
  }
};

inline constexpr int noSide = -1;

// The seeds say which values carry a test or a trial part: none (void), a function's (see derivative.hpp), or all that
// depends on the position, whose gradient then comes out as the test part.
struct SpatialSeed {};

template <Setting where, int whichSide = noSide, class Test = void, class Trial = void>
struct Context {
  static constexpr Setting setting = where;
  static constexpr int side = whichSide;
  static constexpr int cellSide = side == 1 ? 1 : 0;
  static constexpr bool spatial = std::is_same_v<Test, SpatialSeed>;
  using TestSeed = Test;
  using TrialSeed = Trial;
  template <int other>
  using OnSide = Context<where, other, Test, Trial>;
};

// One batch of cells at one point.
template <class V>
struct Cursor {
  using Value = V;
  V const* const* rows;
  int batch, place;
  void const* unknowns[2] = {};

  template <bool varies>
  WEFT_INLINE V next() {
    return (*rows++)[varies ? place : batch];
  }

  template <ValueShape extent, bool varies>
  WEFT_INLINE auto read() {
    return source<Values{extent, Values::All, varies}, V>([&](int) WEFT_INLINE_LAMBDA { return next<varies>(); });
  }
};

template <class... Reals>
struct Widest {
  using Type = float;
};
template <class A, class... Rest>
struct Widest<A, Rest...> {
  using Type = WiderReal<A, typename Widest<Rest...>::Type>;
};

template <std::size_t i, class N>
struct Child {
  N node;
};

// An operation's defaults: the greatest of the degrees, and nothing special about its operands.
struct Operation {
  static constexpr bool takesZeros = false;  // a literal 0 may stand beside operands that hold test or trial functions
  static constexpr bool degreeByRows = false;                // it multiplies as many entries as its operand has rows
  static constexpr char const* opaqueWhenComplex = nullptr;  // its name, if it is not holomorphic

  template <class... Degrees>
  static Degree degree(Degrees... degrees) {
    return (degrees | ...);
  }
};

template <class Op, class Indices, class... Nodes>
struct Branch;

// `Op` has info(Info...), degree(Degree...) and apply<complex>(jets...), where `complex` tells of the operands.
template <class Op, std::size_t... i, class... Nodes>
struct Branch<Op, std::index_sequence<i...>, Nodes...> : Child<i, Nodes>... {
  using Real = typename Widest<typename Nodes::Real...>::Type;

  template <Setting setting, class N>
  static constexpr bool isZero =
      Op::takesZeros && infoOf<setting, N>.literal && (((infoOf<setting, Nodes>.kinds & Info::Plain) == 0) || ...);

  template <Setting setting>
  static constexpr bool complexOperands = (infoOf<setting, Nodes>.complex || ...);

  template <Setting setting>
  static constexpr Info info() {
    return Op::info((isZero<setting, Nodes> ? Info{{}, 0} : infoOf<setting, Nodes>)...);
  }

  template <class C, class S>
  WEFT_COLD Degree bind(Integrand<S>& out) const {
    char const* const outer = out.opaque;
    if (complexOperands<C::setting> && Op::opaqueWhenComplex != nullptr) out.opaque = Op::opaqueWhenComplex;
    Degree const degrees[] = {Child<i, Nodes>::node.template bind<C>(out)...};
    out.opaque = outer;
    if (((isZero<C::setting, Nodes> && degrees[i].number != 0) || ...))
      fail("a number beside a test or trial function in vec, mat or where must be 0, or the form is not linear.");
    if constexpr (Op::degreeByRows)
      return Op::degree(degrees[i].times(infoOf<C::setting, Nodes>.extent.rows)...);
    else
      return Op::degree(degrees[i]...);
  }

  template <class C, class V>
  WEFT_INLINE auto eval(Cursor<V>& at) const {
    return evalFrom<C, 0>(at);
  }

 private:
  template <std::size_t k, class N>
  WEFT_INLINE static N const& child(Child<k, N> const& holder) {
    return holder.node;
  }

  // Recursion fixes the order, which the arguments of one call would not have.
  template <class C, std::size_t k, class V, class... Jets>
  WEFT_INLINE auto evalFrom([[maybe_unused]] Cursor<V>& at, Jets const&... done) const {
    if constexpr (k == sizeof...(Nodes))
      return Op::template apply<complexOperands<C::setting>>(done...);
    else if constexpr (((k == i && isZero<C::setting, Nodes>) || ...))
      return evalFrom<C, k + 1>(at, done..., zero<ValueShape{}, V>());
    else
      return evalFrom<C, k + 1>(at, done..., child<k>(*this).template eval<C>(at));
  }
};

template <class Op, class... Nodes>
using Node = Branch<Op, std::index_sequence_for<Nodes...>, Nodes...>;

}  // namespace weft::detail::language
