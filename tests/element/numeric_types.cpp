#include <catch2/catch.hpp>
#include <weft/core/numbers/interval.hpp>
#include <weft/core/numbers/multiprecision.hpp>
#include <weft/core/numbers/qd.hpp>
#include <weft/element/lagrange.hpp>
#include <weft/element/nedelec.hpp>
#include <weft/polynomial/quadrature.hpp>

using namespace weft;
using boost::multiprecision::cpp_bin_float_50;
using detail::convert;

namespace {

static_assert(std::is_same_v<Promoted<long double, dd_real>, dd_real> &&
              std::is_same_v<Promoted<qd_real, dd_real>, qd_real>);
static_assert(std::is_same_v<Promoted<dd_real, cpp_bin_float_50>, cpp_bin_float_50>);
static_assert(std::is_same_v<Promoted<double, Interval>, Interval>);

bool encloses(Interval const& x, qd_real const& exact) { return x.lower() <= exact && exact <= x.upper(); }

// The integral over the triangle of the square of the x-derivative of the interpolant of x^3 y, which is
// 9 * 4! 2! / 8! = 3 / 280.
template <class T>
T energy() {
  auto const& element = finiteElement<Simplex<2>, Lagrange<4, Fekete>, T>();
  auto const rule = quadrature<Simplex<2>, Minimal, T>(7);
  auto const table = element.tabulate(rule.points(), 1);
  auto const& x = element.functionals().points;
  T sum(0);
  for (int q = 0; q < rule.size(); ++q) {
    T slope(0);
    for (int i = 0; i < element.size(); ++i) slope += x(0, i) * x(0, i) * x(0, i) * x(1, i) * table(1, 0, q, i);
    sum += rule.weights()[q] * slope * slope;
  }
  return sum;
}

// How many entries of an element's table at a rule's points, and of the weights, are not enclosed.
template <class Cell, class B>
int escapes(int degree) {
  auto const rule = quadrature<Cell, Gauss, Interval>(degree);
  auto const exactRule = quadrature<Cell, Gauss, qd_real>(degree);
  auto const table = finiteElement<Cell, B, Interval>().tabulate(rule.points(), 1);
  auto const exact = finiteElement<Cell, B, qd_real>().tabulate(exactRule.points(), 1);
  int count = 0;
  for (std::size_t k = 0; k < table.data.size(); ++k) count += encloses(table.data[k], exact.data[k]) ? 0 : 1;
  for (int q = 0; q < rule.size(); ++q) count += encloses(rule.weights()[q], exactRule.weights()[q]) ? 0 : 1;
  return count;
}

}  // namespace

TEMPLATE_TEST_CASE("Rules and elements have the full precision of their type", "", float, long double, dd_real, qd_real,
                   cpp_bin_float_50) {
  using T = TestType;
  CHECK(convert<double>(T(math::abs(energy<T>() * T(280) / T(3) - T(1)) / math::epsilon<T>())) < 100);
  CHECK(convert<double>(T(math::abs(math::sin(math::pi<T>() / T(6)) * T(2) - T(1)) / math::epsilon<T>())) < 10);
}

TEST_CASE("Stored rules are polished for wide types") {
  for (int dim = 2; dim <= 3; ++dim)
    for (int const degree : {2, 5, dim == 2 ? 12 : 7}) {
      auto const& rule = detail::cachedRule<dd_real>({detail::Shape::Simplex, dim}, Minimal::rule, degree);
      dd_real sum = 0;
      for (Eigen::Index q = 0; q < rule.points.cols(); ++q) sum += rule.weights[q] * npwr(rule.points(0, q), degree);
      for (int k = 1; k <= dim; ++k) sum *= degree + k;
      CHECK(std::abs(to_double(sum - 1)) < 1e-30);
    }
}

TEST_CASE("Eigen's sparse LU works in dd_real") {
  Eigen::SparseMatrix<dd_real> a(2, 2);
  a.insert(0, 1) = 3.0, a.insert(1, 0) = 7.0, a.insert(1, 1) = 1.0;
  a.makeCompressed();
  Eigen::Vector<dd_real, Eigen::Dynamic> const b = Eigen::Vector<dd_real, 2>::Ones();
  CHECK(std::abs(to_double(Eigen::SparseLU<Eigen::SparseMatrix<dd_real>>(a).solve(b)(0) * 21 - 2)) < 1e-30);
}

TEST_CASE("Conversions keep every digit that fits") {
  long double const third = 1.0L / 3;
  CHECK(convert<long double>(convert<dd_real>(third)) == third);
  CHECK(std::abs(to_double(convert<qd_real>(cpp_bin_float_50(1) / 3) * 3 - 1)) < 1e-49);
  CHECK(std::abs(convert<double>(cpp_bin_float_50(convert<cpp_bin_float_50>(qd_real(1) / 3) * 3 - 1))) < 1e-49);
  CHECK(std::abs(to_double(convert<dd_real>(qd_real(1) / 3) * 3 - 1)) < 1e-31);
  CHECK(std::abs(to_double(math::pow(dd_real(2), 0.5) - sqrt(dd_real(2)))) < 1e-30);
  CHECK(encloses(convert<Interval>(dd_real(1) / 3), qd_real(1) / 3));
  CHECK(encloses(convert<Interval>(cpp_bin_float_50(1) / 3), qd_real(1) / 3));
  CHECK_FALSE(math::isFinite(dd_real::_inf));
}

TEST_CASE("Interval operations enclose their exact results tightly") {
  int failures = 0;
  for (int i = 1; i <= 200; ++i) {
    double const a = 3 * std::sin(i), b = std::cos(i * i) / 7;
    Interval const x = a, y = b;
    qd_real const p = a, q = b;
    for (auto const& [result, exact] :
         std::vector<std::pair<Interval, qd_real>>{{x + y, p + q},
                                                   {x - y, p - q},
                                                   {x * y, p * q},
                                                   {x / y, p / q},
                                                   {math::sqrt(math::abs(x)), sqrt(abs(p))},
                                                   {math::exp(x), exp(p)},
                                                   {math::sin(x), sin(p)},
                                                   {math::acos(y), acos(q)},
                                                   {math::atan2(x, y), atan2(p, q)},
                                                   {math::pow(x, 3), p * p * p}})
      failures += encloses(result, exact) && result.width() < 1e-14 * (1 + std::abs(result.upper())) ? 0 : 1;
  }
  CHECK(failures == 0);
  CHECK(Interval(3) * 0.5 + 1 == Interval(2.5));
  CHECK(encloses(math::pi<Interval>(), qd_real::_pi));
  CHECK(Interval(0, 2) < Interval(1, 3));
  CHECK(Interval(-1, 1) != 0);
  CHECK_FALSE(math::isFinite(1 / Interval(-1, 1)));
}

TEST_CASE("Interval tables enclose the exact ones") {
  CHECK(encloses(energy<Interval>(), qd_real(3) / 280));
  CHECK(energy<Interval>().width() < 1e-12);
  CHECK(escapes<Simplex<1>, Lagrange<16>>(32) == 0);
  CHECK(escapes<Simplex<2>, Lagrange<6>>(6) == 0);
  CHECK(escapes<Hypercube<2>, Lagrange<6>>(6) == 0);
  CHECK(escapes<Simplex<3>, Lagrange<3>>(3) == 0);
  CHECK(escapes<Simplex<2>, Nedelec<2>>(4) == 0);
}
