// Solves in other numeric types than double.
#include "algebra/grid_problem.hpp"

#include <weft/core/numbers/interval.hpp>
#include <weft/core/numbers/qd.hpp>

#include <catch2/catch.hpp>

using namespace weft;
using namespace weft::testing;

TEMPLATE_TEST_CASE("a solve is as accurate as its type", "", float, dd_real) {
  using T = TestType;
  double const epsilon = detail::roundOff<T>();
  auto const exact = [](int i) { return T(T(1 + i % 7) / T(3)); };
  Problem<T> problem(100, stencil<T>(10, T(0), GENERATE(0.0, 1.0)));
  CHECK_THROWS_AS(problem.error(exact), SolveError);
  problem.fix(rim(10), exact);
  CHECK(problem.error(exact) < 100 * epsilon);
  for (auto const solver : {Solver::GMRES, Solver::BiCGStab})
    CHECK(problem.error(exact, {.solver = solver}) < 100 * std::pow(epsilon, 0.64));
}

TEST_CASE("an rtol of 1e-10 that the program names is not taken for the default") {
  Problem<float> problem(900, stencil<float>(30, 1.0F));
  auto const exact = [](int i) { return static_cast<float>(wave(i)); };
  problem.error(exact, {Solver::CG, Preconditioner::None});
  CHECK(problem.report.residual > 5e-6);
  problem.error(exact, {Solver::CG, Preconditioner::None, 1e-10});
  CHECK(problem.report.residual < 2e-6);
}

TEST_CASE("complex matrices, Hermitian or only symmetric") {
  using T = std::complex<double>;
  auto const exact = [](int i) { return T(wave(i), wave(3 * i)); };
  Problem<T> helmholtz(144, stencil<T>(12, T(-0.5, 0.1)));
  CHECK(helmholtz.error(exact) < 1e-12);
  for (auto const solver : {Solver::GMRES, Solver::BiCGStab}) CHECK(helmholtz.error(exact, {.solver = solver}) < 1e-7);

  Problem<T> magnetic(144, [](int i) {
    auto row = stencil<T>(12, T(0.1))(i);
    for (auto& [j, value] : row) value *= std::polar(1.0, 0.01 * (i - j) * (i + j));
    return row;
  });
  CHECK(magnetic.error(exact) < 1e-12);
  CHECK_THAT(magnetic.report.method, Catch::Contains("Cholesky"));
  for (auto const solver : {Solver::CG, Solver::MINRES}) CHECK(magnetic.error(exact, {.solver = solver}) < 1e-7);
}

TEST_CASE("intervals enclose the solution") {
  // -u'' = 1/3 in second differences, with u = 0 at the ends: u(i) = i (n - 1 - i) / 6.
  constexpr int n = 20;
  Problem<Interval> problem(n, [](int i) {
    Problem<Interval>::Row row{{i, 2}};
    if (i > 0) row[i - 1] = -1;
    if (i + 1 < n) row[i + 1] = -1;
    return row;
  });
  problem.fix([](int i) { return i == 0 || i == n - 1; }, [](int) { return Interval(0); });
  std::vector<Interval> x(n);
  auto const b = problem.sample([](int) { return Interval(1) / 3; });
  problem.matrix->solve(b, x);
  for (int i = 0; i < n; ++i) {
    CHECK(x[i].contains(i * (n - 1 - i) / 6.0L));
    CHECK(x[i].width() < 1e-11);
  }
  CHECK_THROWS_WITH(problem.matrix->solve(b, x, {.solver = Solver::CG}), Catch::Contains("Direct"));
}
