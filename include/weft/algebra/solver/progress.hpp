// Watches an iteration: it gives one up that another method would overtake, and shows that a long one is alive.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/log.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace weft::detail {

// Thrown on all ranks for an iteration that was given up, though it might have converged.
class TooSlow : public SolveError {
 public:
  using SolveError::SolveError;
};

// What the next best method would cost, counted in iterations of this one.
struct Patience {
  double alternative = std::numeric_limits<double>::infinity();
  double leastIterations = 8;  // Fewer tell too little about the rate of convergence.
};

class Progress {
 public:
  // The communicator must outlive it.
  Progress(Communicator const& comm, Patience patience) : comm_(comm), patience_(patience) {}

  // A solver calls it before each iteration, with the number of those that it has made since it started from zero, and
  // with the norms of its residual and of one that would do. All ranks must give the same. Returns whether to go on.
  WEFT_COLD bool proceeds(int iteration, double residual, double goal) {
    if (iteration == 0) history_.clear();
    if (iteration != std::ssize(history_) || !(residual > 0)) return !gaveUp_;
    if (!history_.empty()) {
      digits_ += history_.back() - std::log10(residual);
      ++iterations_;
    }
    history_.push_back(std::log10(residual));
    showSignOfLife();
    if (meetsRoundOff()) return false;
    // An iteration often stalls for a while, so it gets a share of the alternative's cost before it is judged.
    constexpr double leastShare = 0.04;
    if (iteration < patience_.leastIterations || iteration < leastShare * patience_.alternative) return true;
    // The residual of conjugate gradients often leaps at first, and then falls in a zigzag. So the rate is that of the
    // later half of the iterations, between means of two.
    int const recent = (iteration + 1) / 2;
    auto const level = [&](int back) { return (history_[iteration - back] + history_[iteration - back - 1]) / 2; };
    double const digitsPerIteration = (level(recent) - level(0)) / recent;
    if (residual <= goal || level(0) - std::log10(goal) <= digitsPerIteration * patience_.alternative) return true;
    // One that has come far is started afresh from the true residual, and judged again.
    constexpr double far = 5;
    gaveUp_ = history_.front() - *std::min_element(history_.begin(), history_.end()) < far;
    return false;
  }

  bool gaveUp() const { return gaveUp_; }
  // By how many decimal digits the residual has fallen in all.
  double digits() const { return digits_; }

 private:
  // After many digits, round-off can stall an iteration. A fresh start from the true residual is then the quickest way
  // on.
  bool meetsRoundOff() const {
    constexpr double manyDigits = 7;
    constexpr std::size_t recent = 5;
    constexpr double stalledShare = 0.25;
    constexpr double leastRate = 0.05;  // In digits for each iteration. A slower iteration stalls for other reasons.
    double const digits = history_.front() - history_.back();
    if (history_.size() <= recent || digits < manyDigits) return false;
    double const rate = digits / static_cast<double>(history_.size());
    return rate > leastRate && history_[history_.size() - 1 - recent] - history_.back() < stalledShare * recent * rate;
  }

  void showSignOfLife() {
    constexpr double interval = 5;
    if (!Log::showsSolves(comm_) || now() < lastShown_ + interval) return;
    lastShown_ = now();
    warn("  iteration ", iterations_, " after ", std::round(lastShown_ - start_), " s: the residual has fallen by ",
         std::round(10 * digits_) / 10, " digits");
  }

  Communicator const& comm_;
  Patience patience_;
  std::vector<double> history_;  // By iteration, the logarithm of the residual.
  double digits_ = 0;
  int iterations_ = 0;
  bool gaveUp_ = false;
  double start_ = now(), lastShown_ = start_;
};

}  // namespace weft::detail
