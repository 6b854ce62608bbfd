// This header gives the backward differentiation formulas (BDF) of orders 1 to 4, with an extrapolation of the same
// order. The class keeps the past values and their weights, and the program writes and solves the forms of each step.
#pragma once

#include <weft/space/function_arithmetic.hpp>

#include <algorithm>
#include <deque>
#include <vector>

namespace weft {

/// The backward differentiation formula for the functions of one space.
///
/// At `time()`, du/dt is `coefficient() * u - history()`, and u is about `extrapolation()`. These change in place, so a
/// form that is written once with `cstRef` and `idv` follows the steps.
template <class Space>
class Bdf {
 public:
  /// The type of the values.
  using Function = Element<Space>;
  /// The type of times and steps.
  using Real = detail::RealOf<typename Space::Scalar>;

  /// A value of the past.
  struct Known {
    Real time;       ///< The time at which it holds.
    Function value;  ///< A copy of the solution at that time.
  };

  /// Starts from one value alone. The first steps then have the orders 1, 2, ..., which limits the whole run to order
  /// 2: see `setPast`. Throws `Error` if the order or the step is out of range.
  /// @param initial The solution at the time `start`, which is copied.
  /// @param order From 1 to 4.
  /// @param step The length of a step, which must be positive.
  /// @param start The time of `initial`.
  Bdf(Function const& initial, int order, Real step, Real start = Real(0))
      : order_(order), origin_(start), history_(initial), extrapolation_(initial) {
    if (order < 1 || order > 4) detail::fail("a BDF has an order from 1 to 4, not ", order, ".");
    past_.push_front({start, initial});
    setStep(step);
  }

  /// Replaces the known values by those that `fill(u, t)` writes into `u`, at the last time reached and at the `order()
  /// - 1` steps before it. The next step then has the full order.
  template <std::invocable<Function&, Real> Fill>
  void setPast(Fill const& fill) {
    while (std::ssize(past_) < order_) past_.push_back(past_.back());
    for (int j = 0; j < order_; ++j) {
      past_[j].time = past_[0].time - Real(j) * step_;
      fill(past_[j].value, past_[j].time);
    }
    evenSteps_ = order_;
    update();
  }

  /// Goes on from the values `past`, the newest first, as the run whose `past()` they were would have. Throws `Error`
  /// if there is none, if their times do not fall, or if they belong to another space.
  void resume(std::deque<Known> past) {
    if (past.empty()) detail::fail("a BDF needs at least one value to go on from.");
    for (std::size_t j = 0; j < past.size(); ++j) {
      history_.handle().requireAlike(past[j].value.handle(), "step with");
      if (j > 0 && !(past[j].time < past[j - 1].time))
        detail::fail("the past of a BDF is given with the newest value first.");
    }
    while (std::ssize(past) > order_) past.pop_back();
    past_.swap(past);
    // Count the steps again where the times fit them to round-off, so that the next times and coefficients are those of
    // the run that was not interrupted, to the last bit.
    Real const last = past_[0].time;
    Real const rounding = Real(8) * math::epsilon<Real>() * (math::abs(last) + math::abs(origin_) + step_);
    auto const apart = [&](Real const& earlier, long long steps) {
      return math::abs(Real(last - earlier - detail::convert<Real>(steps) * step_)) <= rounding;
    };
    stepsFromOrigin_ = std::llround(detail::convert<double>(Real((last - origin_) / step_)));
    if (!apart(origin_, stepsFromOrigin_)) {
      origin_ = last;
      stepsFromOrigin_ = 0;
    }
    evenSteps_ = 1;
    while (evenSteps_ < std::ssize(past_) && apart(past_[evenSteps_].time, evenSteps_)) ++evenSteps_;
    update();
  }

  /// Sets the length of the next steps. The formulas allow for the change. Throws `Error` unless `step` is positive and
  /// finite.
  void setStep(Real step) {
    if (!(step > Real(0)) || !math::isFinite(step))
      detail::fail("a time step must be positive, not ", detail::convert<double>(step), ".");
    step_ = step;
    origin_ = past_[0].time;
    stepsFromOrigin_ = 0;
    evenSteps_ = 1;
    update();
  }

  /// Takes a copy of `u` as the value at `time()`, and moves on by one step. Throws `Error` if `u` belongs to another
  /// space.
  void advance(Function const& u) {
    history_.handle().requireAlike(u.handle(), "step with");
    past_.push_front({time_, u});
    if (std::ssize(past_) > order_) past_.pop_back();
    ++stepsFromOrigin_;
    evenSteps_ = std::min(evenSteps_ + 1, order_);
    update();
  }

  /// The time that is to be solved for.
  Real const& time() const { return time_; }
  /// The length of the step that leads to `time()`.
  Real const& step() const { return step_; }
  /// The factor of the new value in du/dt.
  Real const& coefficient() const { return coefficient_; }
  /// The part of du/dt that the past values give, with the opposite sign.
  Function const& history() const { return history_; }
  /// The value at `time()` of the polynomial through the past values.
  Function const& extrapolation() const { return extrapolation_; }
  /// The order that was asked for. While fewer values are known, the order of a step is their number.
  int order() const { return order_; }
  /// The known values, the newest first, for a checkpoint. See `resume`.
  std::deque<Known> const& past() const { return past_; }

 private:
  // Computes the formulas for the next step. With a_j the age of past value j, its Lagrange weight in the extrapolation
  // is w_j = prod_{k != j} a_k / (a_k - a_j). The polynomial that also passes through u has the derivative u sum_j 1 /
  // a_j - sum_j (w_j / a_j) u_j.
  //
  // Equal steps give equal coefficients to the last bit, so that a matrix and its factorisation can be kept.
  void update() {
    time_ = origin_ + detail::convert<Real>(stepsFromOrigin_ + 1) * step_;
    std::vector<Real> ages;
    for (int j = 0; j < std::ssize(past_); ++j)
      ages.push_back(j < evenSteps_ ? Real(Real(j + 1) * step_) : Real(time_ - past_[j].time));
    coefficient_ = Real(0);
    history_ = extrapolation_ = history_.space()->element();
    for (std::size_t j = 0; j < ages.size(); ++j) {
      Real weight(1);
      for (std::size_t k = 0; k < ages.size(); ++k)
        if (k != j) weight *= ages[k] / (ages[k] - ages[j]);
      coefficient_ += Real(1) / ages[j];
      extrapolation_ += weight * past_[j].value;
      history_ += Real(weight / ages[j]) * past_[j].value;
    }
  }

  int order_;
  int evenSteps_ = 1;  // how many of the newest values lie whole steps before time_
  // Times are counted in steps from origin_, where the step was last set, so that round-off does not add up.
  long long stepsFromOrigin_ = 0;
  Real origin_, step_{}, time_{}, coefficient_{};
  std::deque<Known> past_;
  Function history_, extrapolation_;
};

}  // namespace weft
