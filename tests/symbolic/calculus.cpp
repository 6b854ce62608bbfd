#include <weft/symbolic/symbolic.hpp>

#include <catch2/catch.hpp>
#include <sstream>

using namespace weft::symbolic;

namespace {

constexpr auto x = var<0>;
constexpr auto y = var<1>;
constexpr auto z = var<2>;

// The examples of K. Rupp's paper on symbolic integration at compile time.
static_assert((x * x + 42 * x - 23)(0.5) == -1.75);
static_assert((x * x - x * y + y)(Rational(42, 10), Rational(13, 10)) == Rational(1348, 100));
static_assert(evaluate<1>(x * x + 42 * x - 23) == 20);
static_assert(evaluate(pow<4>(x), Rational(121, 1000)) == Rational(214358881, 1000000000000));
static_assert(substitute<1>(x * x - x * y + y, z) == x * x - x * z + z);
static_assert(evaluate<1>(differentiate<0>(x * x + 42 * x - 23)) == 44);
static_assert(differentiate<1>(x * x - x * y + y)(4.2, 1.3) == 1 - 4.2);
static_assert(integrate<0, 1>(x * x + 42 * x - 23) == Rational(-5, 3));
static_assert(integrate<0>(integrate<1>(x * pow<2>(1 - x - y), 0, 1 - x), 0, 1) == Rational(1, 60));
static_assert(integrateOverSimplex<2>(x * pow<2>(1 - x - y)) == Rational(1, 60));

// 13! does not fit in 32 bits, nor 43! in 128.
static_assert(integrateOverSimplex<3>(pow<3>(x * y * z) * (1 - x - y - z)) == Rational(216, 6227020800));
static_assert(integrateOverSimplex<1>(pow<42>(x)) == Rational(1, 43));

static_assert(((x + 1) * (x - 1) - x * x + 0 * y).size() == 1);
static_assert((x - x).degree() == -1 && pow<0>(x + y) == 1 && x != y && 2 == x / x(1) - x + 2);
static_assert(differentiate<0, 2>(pow<3>(x) * y) == 6 * x * y && differentiate<0, 4>(pow<3>(x)) == 0);
static_assert(differentiate<2>(x) == 0 && antiderivative<2>(x) == x * z);
static_assert(substitute<0>(x * x + y, x* y + 1) == pow<2>(x * y) + 2 * x * y + y + 1);
static_assert(integrateOverCube<2>(x * y * y * z) == z / 6 && integrateOverCube<3>(x) == Rational(1, 2));
static_assert(integrateOverSimplex<3>(x) == Rational(1, 24));
static_assert(Rational(2, -4) == Rational(-1, 2) && Rational(1, 3) < Rational(1, 2));

template <int N>
concept PowerOfTenIsConstant = requires { typename std::bool_constant<pow<N>(10 * x)(1) != 0>; };
static_assert(PowerOfTenIsConstant<38> && !PowerOfTenIsConstant<39>);

}  // namespace

TEST_CASE("Symbolic calculus also runs at run time") {
  auto const p = pow<3>(x - 2 * y + z / 3) * (x * z - 5);
  CHECK(integrate<0>(integrate<1>(integrate<2>(p, 0, 1 - x - y), 0, 1 - x), 0, 1) == integrateOverSimplex<3>(p));
  CHECK(differentiate<1>(antiderivative<1>(p)) == p);
  CHECK(p(0.5, 1, 3.0F) == Approx(0.4375).epsilon(1e-14));
  CHECK((x * x + 1)(std::complex(0.0, 1.0)) == 0.0);
  CHECK(static_cast<double>(pow<30>(x)(10) / 3) == Approx(1e30 / 3).epsilon(1e-15));

  std::ostringstream text;
  text << x * x * y - Rational(1, 2);
  CHECK(text.str() == "-1/2 + 1 x0^2 x1");
}

TEST_CASE("Symbolic mistakes at run time throw") {
  CHECK_THROWS_WITH(pow<39>(x)(10), Catch::Contains("128 bits"));
  CHECK_THROWS_WITH(x / 0, Catch::Contains("zero"));
  CHECK_THROWS_WITH((x * y)(1), Catch::Contains("var<1>"));
}
