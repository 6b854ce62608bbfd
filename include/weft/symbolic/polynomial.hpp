// Polynomials in var<0>, var<1>... with exact rational coefficients, as constexpr values.
#pragma once

#include <weft/symbolic/rational.hpp>

#include <algorithm>
#include <array>
#include <cstddef>

namespace weft {
namespace detail {

// The number of monomials of at most this degree.
constexpr std::size_t monomialCount(int variables, int degree) {
  std::size_t count = 1;
  for (int k = 1; k <= variables; ++k) count = count * (degree + k) / k;
  return count;
}

// The type in which a polynomial is evaluated: exact while all the arguments are.
template <class... Arguments>
struct Evaluation {
  using Type = symbolic::Rational;
};
template <class First, class... Rest>
struct Evaluation<First, Rest...> : Evaluation<Rest...> {};
template <Number First, class... Rest>
struct Evaluation<First, Rest...> {
  using Others = typename Evaluation<Rest...>::Type;
  using Type = Promoted<First, std::conditional_t<Number<Others>, Others, First>>;
};

template <class T, class From>
constexpr T argumentAs(From const& x) {
  if constexpr (std::is_same_v<From, symbolic::Rational> && Number<T>)
    return x.template as<T>();
  else if constexpr (std::is_floating_point_v<T> || !Number<T>)
    return static_cast<T>(x);
  else
    return convert<T>(x);
}

}  // namespace detail

namespace symbolic {

/// A polynomial with exact coefficients. The type only bounds the number of variables and the degree. The value is a
/// sorted list of terms, none of them zero. What would throw Error stops the build in a constant expression.
template <int Variables, int Degree>
class Polynomial {
 public:
  /// The power of each variable in a monomial.
  using Powers = std::array<int, Variables>;
  /// A coefficient times a monomial.
  struct Term {
    Powers powers{};       ///< The monomial.
    Rational coefficient;  ///< Its factor.
  };
  static constexpr int variables = Variables;  ///< The bound on the number of variables.
  static constexpr int maxDegree = Degree;     ///< The bound on the total degree.

  constexpr Polynomial() = default;
  /// A constant.
  constexpr Polynomial(Rational const& constant) { add({}, constant); }

  /// The same polynomial with other bounds. Throws Error if it does not keep to them.
  template <int V, int D>
  constexpr Polynomial(Polynomial<V, D> const& other) {
    for (auto const& term : other) {
      Powers powers{};
      for (int k = 0; k < V; ++k) {
        if (k >= Variables && term.powers[k] != 0) detail::fail("the polynomial depends on var<", k, ">.");
        if (k < Variables) powers[k] = term.powers[k];
      }
      add(powers, term.coefficient);
    }
  }

  /// The number of terms.
  constexpr int size() const { return size_; }
  /// The first term, in the lexicographic order of the powers.
  constexpr Term const* begin() const { return terms_.data(); }
  /// The place after the last term.
  constexpr Term const* end() const { return terms_.data() + size_; }

  /// The total degree, which is -1 for the zero polynomial.
  constexpr int degree() const {
    int highest = -1;
    for (Term const& term : *this) highest = std::max(highest, total(term.powers));
    return highest;
  }

  /// Adds one term. Throws Error if its degree is above the bound.
  constexpr void add(Powers const& powers, Rational const& coefficient) {
    if (coefficient.numerator() == 0) return;
    if (total(powers) > Degree) detail::fail("the polynomial has a degree above ", Degree, ".");
    Term* const last = terms_.data() + size_;
    Term* const at = std::partition_point(terms_.data(), last, [&](Term const& term) { return term.powers < powers; });
    if (at == last || at->powers != powers) {
      std::copy_backward(at, last, last + 1);
      *at = {powers, coefficient};
      ++size_;
      return;
    }
    at->coefficient += coefficient;
    if (at->coefficient.numerator() == 0) {
      std::copy(at + 1, last, at);
      --size_;
    }
  }

  /// The value where `var<0>`, `var<1>`... have these values. It is a Rational if they are integers and Rationals, and
  /// otherwise of their type. Throws Error if a variable that occurs is given no value.
  template <class... Arguments>
  constexpr auto operator()(Arguments const&... arguments) const {
    using T = typename detail::Evaluation<Arguments...>::Type;
    std::array<T, sizeof...(Arguments)> const x{detail::argumentAs<T>(arguments)...};
    T sum(0);
    for (Term const& term : *this) {
      T value = detail::argumentAs<T>(term.coefficient);
      for (std::size_t k = 0; k < term.powers.size(); ++k)
        for (int power = 0; power < term.powers[k]; ++power) {
          if (k >= x.size()) detail::fail("the polynomial depends on var<", k, ">, which was given no value.");
          value *= x[k];
        }
      sum += value;
    }
    return sum;
  }

 private:
  static constexpr int total(Powers const& powers) {
    int sum = 0;
    for (int const power : powers) {
      if (power < 0) detail::fail("a polynomial has no negative powers.");
      sum += power;
    }
    return sum;
  }

  std::array<Term, detail::monomialCount(Variables, Degree)> terms_{};
  int size_ = 0;
};

/// The variable of number I, from 0.
template <int I>
  requires(I >= 0)
inline constexpr auto var = [] {
  std::array<int, I + 1> powers{};
  powers[I] = 1;
  Polynomial<I + 1, 1> x;
  x.add(powers, 1);
  return x;
}();

}  // namespace symbolic

namespace detail {

template <class P>
inline constexpr bool isSymbolic = false;
template <int V, int D>
inline constexpr bool isSymbolic<symbolic::Polynomial<V, D>> = true;

// Floating-point numbers pass, to be refused with a sentence.
template <class P>
concept SymbolicOperand = isSymbolic<P> || std::is_arithmetic_v<P> || std::is_same_v<P, symbolic::Rational>;

template <class A, class B>
concept SymbolicOperands = SymbolicOperand<A> && SymbolicOperand<B> && (isSymbolic<A> || isSymbolic<B>);

template <SymbolicOperand P>
constexpr auto asPolynomial(P const& p) {
  static_assert(!std::is_floating_point_v<P>, "weft: symbolic coefficients are exact. Write Rational(1, 2) for 0.5.");
  if constexpr (isSymbolic<P>)
    return p;
  else if constexpr (std::is_floating_point_v<P>)
    return symbolic::Polynomial<0, 0>();  // spares the reader a second error
  else
    return symbolic::Polynomial<0, 0>(symbolic::Rational(p));
}

template <class P>
using PolynomialOf = decltype(asPolynomial(std::declval<P>()));

// Adds the product of a and b to sum.
template <class Sum, class A, class B>
constexpr void addProductTo(Sum& sum, A const& a, B const& b) {
  for (auto const& left : a)
    for (auto const& right : b) {
      typename Sum::Powers powers{};
      for (int k = 0; k < A::variables; ++k) powers[k] += left.powers[k];
      for (int k = 0; k < B::variables; ++k) powers[k] += right.powers[k];
      sum.add(powers, left.coefficient * right.coefficient);
    }
}

}  // namespace detail

namespace symbolic {

/// The product of two polynomials, or of one and an exact number.
template <class A, class B>
  requires detail::SymbolicOperands<A, B>
constexpr auto operator*(A const& a, B const& b) {
  using P = detail::PolynomialOf<A>;
  using Q = detail::PolynomialOf<B>;
  Polynomial<std::max(P::variables, Q::variables), P::maxDegree + Q::maxDegree> product;
  detail::addProductTo(product, detail::asPolynomial(a), detail::asPolynomial(b));
  return product;
}

/// The sum of two polynomials, or of one and an exact number.
template <class A, class B>
  requires detail::SymbolicOperands<A, B>
constexpr auto operator+(A const& a, B const& b) {
  using P = detail::PolynomialOf<A>;
  using Q = detail::PolynomialOf<B>;
  Polynomial<std::max(P::variables, Q::variables), std::max(P::maxDegree, Q::maxDegree)> sum(detail::asPolynomial(a));
  detail::addProductTo(sum, detail::asPolynomial(b), detail::asPolynomial(1));
  return sum;
}

/// The opposite polynomial.
template <int V, int D>
constexpr Polynomial<V, D> operator-(Polynomial<V, D> const& p) {
  return p * -1;
}

/// The difference of two polynomials, or of one and an exact number.
template <class A, class B>
  requires detail::SymbolicOperands<A, B>
constexpr auto operator-(A const& a, B const& b) {
  return a + -detail::asPolynomial(b);
}

/// A polynomial divided by an exact number. Throws Error if that is zero.
template <int V, int D, detail::SymbolicOperand B>
constexpr Polynomial<V, D> operator/(Polynomial<V, D> const& p, B const& divisor) {
  static_assert(!detail::isSymbolic<B>, "weft: a polynomial can be divided by a number only.");
  return p * (Rational(1) / detail::asPolynomial(divisor)());
}

/// Whether a polynomial equals another, or an exact number.
template <int V, int D, detail::SymbolicOperand B>
constexpr bool operator==(Polynomial<V, D> const& p, B const& other) {
  return (p - other).size() == 0;
}

/// The power p^N.
template <int N, int V, int D>
constexpr auto pow(Polynomial<V, D> const& p) {
  static_assert(N >= 0, "weft: a polynomial has no negative powers.");
  if constexpr (N <= 0)
    return Polynomial<V, 0>(1);
  else
    return pow<N - 1>(p) * p;
}

/// Writes the terms, as in "1/2 + 3 x0 x1^2".
template <int V, int D>
std::ostream& operator<<(std::ostream& out, Polynomial<V, D> const& p) {
  if (p.size() == 0) return out << '0';
  for (auto const& term : p) {
    if (&term != p.begin()) out << " + ";
    out << term.coefficient;
    for (int k = 0; k < V; ++k) {
      if (term.powers[k] > 0) out << " x" << k;
      if (term.powers[k] > 1) out << '^' << std::to_string(term.powers[k]);
    }
  }
  return out;
}

}  // namespace symbolic
}  // namespace weft
