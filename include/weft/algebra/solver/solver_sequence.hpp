// Methods to try in turn. A positive diagonal does not prove a matrix definite, and no preconditioner suits every form,
// so a free choice always ends in a direct solver.
#pragma once

#include <weft/algebra/solver/solver_factory.hpp>
#include <weft/algebra/solver/too_large.hpp>
#include <weft/core/compiler.hpp>
#include <weft/core/log.hpp>

#include <algorithm>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace weft::detail {

// What the earlier solves with one matrix have found out.
struct SequencePosition {
  int step = -1;  // The one that worked last, or -1.
  bool factorsTooLarge = false;
};

struct SolverSequence {
  std::vector<Method> steps;
  int first = 0;  // The step to start at. Those before it serve only if its factors turn out to be too large.
  std::string reason = "as the options ask";
  Costs costs{};

  // Appends a method, which has the other members of `base`.
  Method& add(Method const& base, Solver solver, Preconditioner preconditioner) {
    Method& method = steps.emplace_back(base);
    method.solver = solver;
    method.preconditioner = preconditioner;
    return method;
  }

  int count() const { return static_cast<int>(steps.size()); }
  bool endsInDirect() const { return count() > 1 && steps.back().solver == Solver::Direct; }

  // Collective. Tries the methods, each from the guess in x, and leaves `position` at the one that worked. If the
  // factors do not fit, the iterations that were only slow or were passed over get all the time that they need.
  template <class T>
  WEFT_COLD SolveReport follow(Communicator const& comm, SequencePosition& position, std::span<T> x,
                               std::function<SolveReport(Method const&)> const& attempt) const {
    auto const guess = Vectors<T>::copy(x);
    std::vector<char> failed(steps.size(), 0);
    std::string earlierFailure;
    std::string refusal;
    for (int step = position.step >= 0 && position.step < count() ? position.step : first;;) {
      int const last = count() - (position.factorsTooLarge && endsInDirect() ? 2 : 1);
      try {
        position.step = step;
        return attempt(limited(step, step == last, position.factorsTooLarge));
      } catch (SolveError const& error) {
        std::copy(guess.begin(), guess.end(), x.begin());
        if (Log::showsSolves(comm)) warn("  ", withoutPrefix(error.what()));
        position.step = -1;
        failed[step] = dynamic_cast<TooSlow const*>(&error) == nullptr ? 1 : 0;
        bool const refused = steps[step].solver == Solver::Direct && dynamic_cast<TooLarge const*>(&error) != nullptr;
        (refused ? refusal : earlierFailure) = error.what();
        position.factorsTooLarge = position.factorsTooLarge || (refused && endsInDirect());
        step = refused ? 0 : step + 1;
        while (step <= last && failed[step] != 0) ++step;
        if (step <= last) continue;
        position = {};
        // A refusal for size says nothing of the problem, so the user needs to know why it came to that.
        if (earlierFailure.empty() || refusal.empty()) throw;
        throw TooLarge(message(earlierFailure, " Solver::Direct was tried next, but ", withoutPrefix(refusal)));
      }
    }
  }

 private:
  static std::string_view withoutPrefix(std::string_view text) { return text.substr(text.find(' ') + 1); }

  // A step that has another behind it does not get all the iterations. That bounds the solvers which report no
  // progress, and the methods whose alternative has no estimated cost.
  WEFT_COLD Method limited(int step, bool isLast, bool noDirect) const {
    Method method = steps[step];
    if (isLast || noDirect) method.patience = {};
    // An iteration on an incomplete factorisation is cheap, and needs more steps than one on multigrid.
    constexpr double mostWithIncomplete = 3000;
    constexpr double mostWithOthers = 500;
    double most = method.preconditioner == Preconditioner::ILU ? mostWithIncomplete : mostWithOthers;
    if (std::isfinite(method.patience.alternative)) most = std::max(most, 2 * method.patience.alternative);
    if (!isLast) method.maxIterations = static_cast<int>(std::min<double>(method.maxIterations, most));
    return method;
  }
};

}  // namespace weft::detail
