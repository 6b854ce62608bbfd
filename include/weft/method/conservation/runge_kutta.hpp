// Strong-stability-preserving Runge-Kutta steps under a CFL bound, with limiters, that never leave a bad state behind.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/method/conservation/engine.hpp>

#include <algorithm>
#include <limits>
#include <memory>
#include <vector>

namespace weft {

struct RungeKuttaOptions {
  int order = 3;                                             // 1, 2 or 3, which is also the number of stages
  double cfl = 0.9;                                          // the share of the stable step that is taken
  double maxStep = std::numeric_limits<double>::infinity();  // for a stiff source, or a step of fixed length
  bool limitSlopes = false;
  double curvature = 0;  // the slope limiter lets values pass their bounds by this times h^2, to spare smooth extrema
  bool keepPositive = false;
};

// A state that is not finite, or not positive where it must be.
class StateError : public SolveError {
 public:
  StateError(std::string const& text, double when, std::int64_t number, std::array<double, 3> const& where)
      : SolveError(text), time(when), cell(number), place(where) {}

  double time;
  std::int64_t cell;  // its number in the whole mesh, whatever the number of ranks
  std::array<double, 3> place;
};

template <std::floating_point T>
class SspRungeKutta {
 public:
  // See sspRungeKutta.
  WEFT_COLD SspRungeKutta(std::unique_ptr<detail::conservation::Engine<T>> engine, detail::FunctionHandle<T> solution,
                          std::vector<std::string> positive, RungeKuttaOptions const& options, T start);

  T time() const { return time_; }
  T step() const { return step_; }  // the length of the last one
  std::int64_t steps() const { return steps_; }

  // Collective. Advances the solution from its present values to exactly `end`, or by `mostSteps` if that comes first,
  // and says whether it is there. If it throws, the solution and time() are those of the last good step.
  WEFT_COLD bool advanceTo(T end, std::int64_t mostSteps = std::numeric_limits<std::int64_t>::max());

 private:
  using Inspection = detail::conservation::Inspection<T>;
  struct Attempt {
    Inspection found;
    int state;
    T time;
  };

  Attempt attempt(T step, bool inspectStages);
  void takeStep(T end);
  [[noreturn]] void stop(Inspection const& found, T when) const;

  std::unique_ptr<detail::conservation::Engine<T>> engine_;
  detail::FunctionHandle<T> solution_;
  std::vector<std::string> positive_;
  RungeKuttaOptions options_;
  T time_, step_ = 0, rate_ = 0;
  std::int64_t steps_ = 0;
  int present_ = 0;
};

template <std::floating_point T>
SspRungeKutta<T>::SspRungeKutta(std::unique_ptr<detail::conservation::Engine<T>> engine,
                                detail::FunctionHandle<T> solution, std::vector<std::string> positive,
                                RungeKuttaOptions const& options, T start)
    : engine_(std::move(engine)),
      solution_(std::move(solution)),
      positive_(std::move(positive)),
      options_(options),
      time_(start) {
  using detail::fail;
  if (options.order < 1 || options.order > 3)
    fail("the order of a Runge-Kutta method is 1, 2 or 3, not ", options.order, '.');
  if (!(options.cfl > 0 && options.maxStep > 0))
    fail("cfl and maxStep must be positive, but they are ", options.cfl, " and ", options.maxStep, '.');
  if (!(options.curvature >= 0)) fail("the slope limiter's curvature must be 0 or more, not ", options.curvature, '.');
  if (options.keepPositive && positive_.empty())
    fail("keepPositive needs the quantities to keep so, as in _positive = positive(\"depth\", depth).");
  if (!std::isfinite(start)) fail("a run must start at a finite time, not at ", start, '.');
}

template <std::floating_point T>
bool SspRungeKutta<T>::advanceTo(T end, std::int64_t mostSteps) {
  if (!(end >= time_) || !std::isfinite(end))
    detail::fail("cannot advance from t = ", time_, " to ", end, ". Give a finite time that is not earlier.");
  if (end == time_ || mostSteps <= 0) return end == time_;
  engine_->load(solution_, present_);
  engine_->complete(present_, time_);
  Inspection const found = engine_->inspect(present_, time_);
  if (found.complaint >= 0) stop(found, time_);
  rate_ = found.rate;
  std::int64_t const before = steps_;
  try {
    while (time_ < end && steps_ - before < mostSteps) takeStep(end);
  } catch (...) {
    if (steps_ > before) engine_->store(present_, solution_);
    throw;
  }
  engine_->store(present_, solution_);
  return time_ == end;
}

// Shu and Osher's form: each stage is a step of Euler's method, averaged with the state that the step began from.
template <std::floating_point T>
typename SspRungeKutta<T>::Attempt SspRungeKutta<T>::attempt(T step, bool inspectStages) {
  T const weights[3][3] = {{1}, {1, T(1) / 2}, {1, T(1) / 4, T(2) / 3}};
  Attempt last{{}, present_, time_};
  T share = 0;
  for (int stage = 0; stage < options_.order && last.found.complaint < 0; ++stage) {
    T const weight = weights[options_.order - 1][stage];
    int const next = (present_ + 1 + stage % 2) % 3;
    engine_->stage(last.state, present_, next, last.time, step, weight);
    share = weight * (share + 1);
    last.state = next, last.time = time_ + share * step;
    engine_->complete(next, last.time);
    if (inspectStages || stage + 1 == options_.order) last.found = engine_->inspect(next, last.time);
  }
  return last;
}

// In one dimension, three stages are stable up to about 1.25 h / (speed (k + 1)(k + 2) / 2), for every degree k.
// The positivity limiter keeps the means positive only if the step is short enough, so a step that fails is halved.
template <std::floating_point T>
void SspRungeKutta<T>::takeStep(T end) {
  int const k = solution_.field(0).traits.degree;
  T const stable = T(options_.cfl) * 2 / T((k + 1) * (k + 2)) / rate_;
  T step = std::min(stable, T(options_.maxStep));
  // Round-off in the sum of the steps must not leave a sliver of a step.
  if (end - time_ <= step * (1 + 1000 * math::epsilon<T>())) step = end - time_;
  if (!(time_ + step > time_))
    detail::fail<SolveError>(
        "at t = ", time_, " the stable step has shrunk to ", step,
        ", which is too short to advance. The solution is growing without bound, or nears a vacuum.");
  Attempt made = attempt(step, false);
  for (int halvings = 0; made.found.complaint >= 0 && options_.keepPositive && halvings < 6; ++halvings)
    made = attempt(step /= 2, false);
  if (made.found.complaint >= 0) {
    // Each stage spreads a fault to the next cells, so find the stage where it arose.
    made = attempt(step, true);
    stop(made.found, made.time);
  }
  time_ = step == end - time_ ? end : std::min(time_ + step, end);
  step_ = step, rate_ = made.found.rate, present_ = made.state;
  ++steps_;
}

template <std::floating_point T>
void SspRungeKutta<T>::stop(Inspection const& found, T when) const {
  using namespace detail::conservation;
  using detail::message;
  std::string const what = found.complaint == NotFinite       ? "state"
                           : found.complaint == NoSpeed       ? "wave speed"
                           : found.complaint == NoSpeedBeyond ? "wave speed of the exterior state"
                                                              : positive_[found.complaint - Quantities];
  std::string place;
  for (int k = 0; k < solution_.field(0).topology().cell().dim; ++k)
    place += message(k == 0 ? "" : ", ", found.place[k]);
  char const* const remedy = found.complaint == NoSpeedBeyond ? "Check the boundary conditions."
                             : when == time_ ? "Check the initial state; at a jump, set limitSlopes and keepPositive."
                             : options_.keepPositive && options_.limitSlopes
                                 ? "Lower cfl or maxStep."
                                 : "Lower cfl; at a shock, set limitSlopes and keepPositive.";
  throw StateError(message("weft: at t = ", when, " the ", what, " is ",
                           std::isnan(found.offender) ? "NaN" : message(found.offender), " in cell ", found.cell,
                           " at (", place, "). The solution is kept at t = ", time_, ". ", remedy),
                   static_cast<double>(when), found.cell, found.place);
}

}  // namespace weft
