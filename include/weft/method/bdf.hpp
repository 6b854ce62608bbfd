// Backward differentiation formulas of orders 1 to 4, with extrapolation of the same order.
#pragma once

#include <weft/space/function_arithmetic.hpp>

#include <algorithm>
#include <deque>
#include <vector>

namespace weft {

// At time(), du/dt is coefficient() * u - history(), and u is about extrapolation(). The three change in place, so a
// form that is written once with cstRef and idv follows the steps.
template <class Space>
class Bdf {
 public:
  using Function = Element<Space>;
  using Real = detail::RealOf<typename Space::Scalar>;

  struct Known {
    Real time;
    Function value;
  };

  // From the value at the start alone. The first steps then have the orders 1, 2, ..., which limits the whole run to
  // order 2: see setPast.
  Bdf(Function const& initial, int order, Real step, Real start = Real(0))
      : order_(order), origin_(start), history_(initial), extrapolation_(initial) {
    if (order < 1 || order > 4) detail::fail("a BDF has an order from 1 to 4, not ", order, ".");
    past_.push_front({start, initial});
    setStep(step);
  }

  // Replaces the known values by those that fill(u, t) gives at the last time reached and at the steps before it.
  template <std::invocable<Function&, Real> Fill>
  void setPast(Fill const& fill) {
    while (std::ssize(past_) < order_) past_.push_back(past_.back());
    for (int j = 0; j < order_; ++j) fill(past_[j].value, past_[j].time = past_[0].time - Real(j) * step_);
    evenSteps_ = order_;
    update();
  }

  // Goes on from these values, the newest first, as the run that gave them would have.
  void resume(std::deque<Known> past) {
    if (past.empty()) detail::fail("a BDF needs at least one value to go on from.");
    for (std::size_t j = 0; j < past.size(); ++j) {
      history_.handle().requireAlike(past[j].value.handle(), "step with");
      if (j > 0 && !(past[j].time < past[j - 1].time))
        detail::fail("the past of a BDF is given with the newest value first.");
    }
    while (std::ssize(past) > order_) past.pop_back();
    past_.swap(past);
    Real const last = past_[0].time;
    Real const rounding = Real(8) * math::epsilon<Real>() * (math::abs(last) + math::abs(origin_) + step_);
    auto const apart = [&](Real const& earlier, long long steps) {
      return math::abs(Real(last - earlier - detail::convert<Real>(steps) * step_)) <= rounding;
    };
    stepsFromOrigin_ = std::llround(detail::convert<double>(Real((last - origin_) / step_)));
    if (!apart(origin_, stepsFromOrigin_)) origin_ = last, stepsFromOrigin_ = 0;
    for (evenSteps_ = 1; evenSteps_ < std::ssize(past_) && apart(past_[evenSteps_].time, evenSteps_);) ++evenSteps_;
    update();
  }

  // The length of the next steps. The formulas allow for the change.
  void setStep(Real step) {
    if (!(step > Real(0)) || !math::isFinite(step))
      detail::fail("a time step must be positive, not ", detail::convert<double>(step), ".");
    step_ = step;
    origin_ = past_[0].time;
    stepsFromOrigin_ = 0;
    evenSteps_ = 1;
    update();
  }

  // Takes u as the value at time(), and moves on.
  void advance(Function const& u) {
    history_.handle().requireAlike(u.handle(), "step with");
    past_.push_front({time_, u});
    if (std::ssize(past_) > order_) past_.pop_back();
    ++stepsFromOrigin_;
    evenSteps_ = std::min(evenSteps_ + 1, order_);
    update();
  }

  // The time that is to be solved for.
  Real const& time() const { return time_; }
  Real const& step() const { return step_; }
  Real const& coefficient() const { return coefficient_; }
  Function const& history() const { return history_; }
  Function const& extrapolation() const { return extrapolation_; }
  int order() const { return order_; }
  std::deque<Known> const& past() const { return past_; }

 private:
  // The polynomial through the past gives the extrapolation, and the one that also passes through u the derivative.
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

  int order_, evenSteps_ = 1;
  long long stepsFromOrigin_ = 0;
  Real origin_, step_{}, time_{}, coefficient_{};
  std::deque<Known> past_;
  Function history_, extrapolation_;
};

}  // namespace weft
