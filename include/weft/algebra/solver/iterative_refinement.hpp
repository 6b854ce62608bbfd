// Runs a solver until the true residual is small, whatever the solver itself measured, or throws.
#pragma once

#include <weft/algebra/linear_operator.hpp>
#include <weft/algebra/solver_options.hpp>
#include <weft/core/compiler.hpp>
#include <weft/core/parallel/index_map.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>
#include <utility>
#include <vector>

namespace weft::detail {

// The residual has two norms. With rows weighted by `weights`, about diag(A)^(-1/2), it is like an energy and is the
// one reported. Rows with a huge penalty fill that norm, so the one with `guardWeights`, about diag(A)^(-1), must be
// small too. Either is also small enough when it is the round-off of the product A x.
template <class T>
struct IterativeRefinement {
  using V = Vectors<T>;

  IndexMap const& map;
  LinearOperator<T> const& matrix;
  LinearSolver<T> const& solver;
  std::span<double const> weights, guardWeights;
  // What the message of a failure ends with.
  char const* advice = "";

  // Collective. x comes in as the initial guess.
  WEFT_COLD SolveReport solve(std::span<T const> rhs, std::span<T> x, StoppingRule asked) const {
    double largest = 0;
    for (std::size_t i = 0; i < rhs.size(); ++i) largest = std::max(largest, magnitude(rhs[i]) * weights[i]);
    largest = maxOver(map.communicator(), largest);
    if (largest == 0) {
      std::fill(x.begin(), x.end(), T(0));
      return {0, 0, solver.name()};
    }
    // A power of two brings the data near 1 exactly, so that no square under- or overflows.
    T const unit = convert<T>(std::ldexp(1.0, std::clamp(std::ilogb(largest), 1 - maxExponent, maxExponent - 1)));
    auto b = V::copy(rhs);
    V::scale(T(1) / unit, b);
    V::scale(T(1) / unit, x);
    StoppingRule rule = solver.effective(asked);
    rule.progress = asked.progress;
    rule.atol = solver.direct() ? 0 : rule.atol / convert<double>(unit);
    SolveReport report = iterate(b, x, rule);
    V::scale(unit, x);
    return report;
  }

 private:
  static constexpr int maxExponent = std::is_same_v<RealOf<T>, float> ? 126 : 1022;
  static constexpr int maxPasses = 12;
  // The second norm may be this many times the tolerance.
  static constexpr double guardSlack = 100;
  // A residual of this many round-offs of its terms is as small as it can be.
  static constexpr double roundOffs = 4;
  // Passes that no longer help are accepted within this factor of that round-off.
  static constexpr double stalledSlack = 100;

  // By how much more than seems necessary a pass should lower the residual. The solver measures it in another norm, so
  // a later pass aims lower, and much lower after one that did not help.
  static double marginOf(int pass, int stalls) {
    if (pass == 0) return 1;
    return stalls == 0 ? 0.3 : 1e-3;
  }

  double norm(std::span<T const> r, std::span<double const> rowWeights) const {
    return V::norm(map.communicator(), r, rowWeights);
  }

  // Collective. By what factor the residual r is still too large. In each array, entry 0 is the energy norm and entry 1
  // the second norm.
  WEFT_COLD double excess(std::span<T const> b, std::span<T const> x, std::span<T const> r, double rtol) const {
    double const sizes[] = {norm(r, weights), norm(r, guardWeights)};
    double const data[] = {norm(b, weights), norm(b, guardWeights)};
    double const goals[] = {rtol * data[0], guardSlack * rtol * data[1]};
    if (!std::isfinite(sizes[0])) return std::numeric_limits<double>::infinity();
    if (sizes[0] <= goals[0] && sizes[1] <= goals[1]) return 0;
    auto const terms = matrix(V::randomlyScaled(x, map.first()));
    double const unit = roundOffs * roundOff<T>();
    double energyFloor = unit * (data[0] + norm(terms, weights));
    // An iteration on a singular matrix can grow until anything is round-off, so it must gain three digits at least.
    if (!solver.direct()) energyFloor = std::min(energyFloor, std::max(1e-3, 1e5 * roundOff<T>()) * data[0]);
    double const guardFloor = unit * (data[1] + norm(terms, guardWeights));
    return std::max(sizes[0] / std::max(goals[0], energyFloor),
                    guardFloor > 0 ? sizes[1] / std::max(goals[1], guardFloor) : 0);
  }

  // The same, where an absolute tolerance may be met first.
  double excess(std::span<T const> b, std::span<T const> x, std::span<T const> r, double rtol, double atol) const {
    double const relative = excess(b, x, r, rtol);
    return atol > 0 ? std::min(relative, norm(r, {}) / atol) : relative;
  }

  // Collective. Each pass solves for a correction from the true residual. `over` is the factor by which that is still
  // too large, and a pass has stalled if it did not halve it. A direct solver is taken to round-off, whatever the
  // tolerance.
  WEFT_COLD SolveReport iterate(std::span<T const> b, std::span<T> x, StoppingRule rule) const {
    double const rtol = solver.direct() ? 0 : rule.rtol;
    auto r = V::copy(b);
    auto correction = V::zeros(b.size());
    double over = 1 / std::max(rtol, roundOff<T>());
    if (rule.atol > 0) over = std::min(over, norm(b, {}) / rule.atol);
    SolveReport report{0, 1, solver.name()};
    // An initial guess is kept only if it is better than zero.
    if (norm(x, {}) != 0) {
      auto guessed = matrix.residual(b, x);
      if (norm(guessed, weights) < norm(b, weights)) {
        r = std::move(guessed);
        report.residual = norm(r, weights) / norm(b, weights);
        // Knowing the round-off would cost a product, and would spare an iteration few steps.
        bool const farOff = report.residual > rtol && rtol > 0 && rule.atol == 0;
        over = farOff ? report.residual / rtol : excess(b, x, r, rtol, rule.atol);
      } else {
        std::fill(x.begin(), x.end(), T(0));
      }
    }
    for (int pass = 0, stalls = 0; over > 1; ++pass) {
      if (rule.progress != nullptr && rule.progress->gaveUp()) {
        if (excess(b, x, r, 0) < stalledSlack) break;
        fail<TooSlow>(report.method, " was given up after ", report.iterations,
                      " iterations at a relative residual of ", report.residual,
                      ", since another method should be faster.");
      }
      if (pass == maxPasses || stalls == 2 || !std::isfinite(over) ||
          (!solver.direct() && report.iterations >= rule.maxIterations)) {
        if (stalls > 0 && (excess(b, x, r, 0) < stalledSlack || excess(b, x, r, rule.rtol) <= 1)) break;
        fail<SolveError>(report.method, " stopped after ", report.iterations, " iterations at a relative residual of ",
                         report.residual, ". ", advice);
      }
      // Entries that are only the round-off of b would hide the others from the solver.
      for (std::size_t i = 0; i < r.size(); ++i)
        if (magnitude(r[i]) < roundOffs * roundOff<T>() * magnitude(b[i])) r[i] = T(0);
      double const margin = marginOf(pass, stalls);
      StoppingRule const passRule{margin / over, rule.maxIterations - report.iterations, 0, rule.progress};
      report.iterations += solver.solve(r, correction, passRule);
      V::add(T(1), correction, x);
      r = matrix.residual(b, x);
      report.residual = norm(r, weights) / norm(b, weights);
      double const before = std::exchange(over, excess(b, x, r, rtol, rule.atol));
      stalls = over > before / 2 ? stalls + 1 : 0;
    }
    if (solver.direct()) report.iterations = 1;
    return report;
  }
};

}  // namespace weft::detail
