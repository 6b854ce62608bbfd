// Chooses the solver and the preconditioner of an assembled matrix, as far as the options leave them automatic.
#pragma once

#include <weft/algebra/solver/solver_factory.hpp>
#include <weft/algebra/solver/too_large.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <string>
#include <string_view>

namespace weft::detail {

// Methods to try in turn, each but the last for a limited number of iterations. A positive diagonal does not prove a
// matrix definite, and no preconditioner suits every form, so a free choice always ends in a direct solver.
struct SolverSequence {
  struct Step {
    Solver solver;
    Preconditioner preconditioner;
  };
  Step steps[2];
  int count = 2;

  // The options of one step.
  Method method(int step, SolverOptions const& options) const {
    Method result{options};
    result.solver = steps[step].solver;
    result.preconditioner = steps[step].preconditioner;
    // An iteration on an incomplete factorisation is cheap, and needs more steps than one on multigrid.
    constexpr int mostWithIncomplete = 3000;
    constexpr int mostWithOthers = 500;
    int const most = result.preconditioner == Preconditioner::Incomplete ? mostWithIncomplete : mostWithOthers;
    if (step + 1 < count) result.maxIterations = std::min(options.maxIterations, most);
    return result;
  }

  // Tries the methods from `step` on, each from the guess in x, and leaves `step` at the one that worked.
  template <class T, class Attempt>
  WEFT_COLD SolveReport follow(int& step, SolverOptions const& options, std::span<T> x, Attempt const& attempt) const {
    auto const guess = Vectors<T>::copy(x);
    std::string earlierFailure;
    if (step >= count) step = 0;
    for (;; ++step) {
      try {
        return attempt(method(step, options));
      } catch (SolveError const& error) {
        std::copy(guess.begin(), guess.end(), x.begin());
        if (step + 1 < count) {
          earlierFailure = error.what();
          continue;
        }
        step = 0;
        // A refusal for size says nothing of the problem, so the user needs to know why it came to that.
        if (earlierFailure.empty() || dynamic_cast<TooLarge const*>(&error) == nullptr) throw;
        std::string_view const refusal = error.what();
        throw TooLarge(message(earlierFailure, " Solver::", nameOf(steps[count - 1].solver), " was tried next, but",
                               refusal.substr(refusal.find(' '))));
      }
    }
  }
};

// Whether a solver that was built for one set of options also serves the other.
inline bool sameSetUp(SolverOptions const& a, SolverOptions const& b) {
  return a.solver == b.solver && a.preconditioner == b.preconditioner && a.petsc == b.petsc &&
         a.subdomainSolver == b.subdomainSolver && a.overlap == b.overlap;
}

// Whether the system is small enough for the backend's factorisation to be the faster way. Intervals always need one,
// and on a line it fills in nothing.
template <class T>
bool directPays(SquareSystem<T> const& system, SolverFactory<T> const& factory) {
  auto const& limits = system.positive ? factory.limits.definite : factory.limits.general;
  return Enclosure<T> || system.layout.dim < 2 || system.layout.map.globalCount() <= limits[system.layout.dim > 2];
}

template <class T>
WEFT_COLD SolverSequence chooseSolvers(SquareSystem<T> const& system, SolverFactory<T> const& factory,
                                       SolverOptions const& options) {
  using P = Preconditioner;
  constexpr SolverSequence::Step direct{Solver::Direct, P::None};
  Solver const solver = options.solver;
  P const given = options.preconditioner;
  P best = P::Incomplete;
  if (system.positive && factory.multigrid) best = P::Multigrid;
  if (system.saddlePoint()) best = P::FieldSplit;
  if (solver == Solver::Direct) return {{direct}, 1};
  if (solver != Solver::Automatic && given != P::Automatic) return {{{solver, given}}, 1};
  if (solver == Solver::MINRES && !system.positive && !system.saddlePoint()) return {{{solver, P::Jacobi}}, 1};
  if (solver != Solver::Automatic) return {{{solver, best}, {solver, P::Jacobi}}};
  if (given != P::Automatic) {
    if (!system.positive || given == P::FieldSplit) return {{{Solver::GMRES, given}}, 1};
    return {{{Solver::CG, given}, {Solver::GMRES, given}}};
  }
  // No preconditioner here suits a symmetric indefinite matrix, or a saddle point of three fields.
  bool const iterable = system.saddlePoint() ? system.layout.fields.size() == 2 : system.positive || !system.hermitian;
  if (!iterable || directPays(system, factory)) return {{direct}, 1};
  return {{{system.positive ? Solver::CG : Solver::GMRES, best}, direct}};
}

}  // namespace weft::detail
