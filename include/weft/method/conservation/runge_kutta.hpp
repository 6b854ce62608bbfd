// This file defines the time stepper of a conservation law: strong-stability-preserving Runge-Kutta methods (Shu and
// Osher, 1988), with limiters and a step that follows the CFL condition. A step that fails leaves no bad state behind.
// The work on the states is the engine's.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/method/conservation/engine.hpp>

#include <algorithm>
#include <limits>
#include <memory>
#include <string>
#include <vector>

namespace weft {

/// The `_options` of `sspRungeKutta`.
struct RungeKuttaOptions {
  /// The order of the method, 1, 2 or 3, which is also its number of stages.
  int order = 3;
  /// The share of the stable step that is taken.
  double cfl = 0.9;
  /// A bound on the step, for a stiff source or for steps of a fixed length.
  double maxStep = std::numeric_limits<double>::infinity();
  /// Whether Kuzmin's vertex-based slope limiter follows each stage.
  bool limitSlopes = false;
  /// The slope limiter lets values pass their bounds by this times h^2, to spare smooth extrema.
  double curvature = 0;
  /// Whether Zhang and Shu's limiter keeps the `_positive` quantities positive. A step that fails is then halved.
  bool keepPositive = false;
};

/// Thrown on all ranks for a state that is not finite, or not positive where it must be.
class StateError : public SolveError {
 public:
  /// Holds the message `text`, the time `when`, the cell's `number` and the point `where`.
  StateError(std::string const& text, double when, std::int64_t number, std::array<double, 3> const& where)
      : SolveError(text), time(when), cell(number), place(where) {}

  double time;                  ///< The time of the faulty state.
  std::int64_t cell;            ///< The cell's number in the whole mesh, whatever the number of ranks.
  std::array<double, 3> place;  ///< The point of the fault, with zeros for the axes that space does not have.
};

/// Advances the solution of a conservation law in time. `sspRungeKutta` makes one.
template <std::floating_point T>
class SspRungeKutta {
 public:
  /// Programs call `sspRungeKutta` instead. Throws `Error` for options or a start that are out of range.
  WEFT_COLD SspRungeKutta(std::unique_ptr<detail::conservation::Engine<T>> engine, detail::FunctionHandle<T> solution,
                          std::vector<std::string> positive, RungeKuttaOptions const& options, T start);

  /// The time that the solution has reached.
  T time() const { return time_; }
  /// The length of the last step, or 0 before the first.
  T step() const { return step_; }
  /// The number of steps taken so far.
  std::int64_t steps() const { return steps_; }

  /// Advances the solution from its present values to exactly the time `end`, or by `mostSteps` steps if that comes
  /// first, and returns whether it has reached `end`. Collective.
  ///
  /// Throws `StateError` for a bad state, `SolveError` if the stable step becomes too short to advance, and `Error` if
  /// `end` is earlier than `time()` or not finite. The solution and `time()` are then those of the last good step.
  WEFT_COLD bool advanceTo(T end, std::int64_t mostSteps = std::numeric_limits<std::int64_t>::max());

 private:
  using Inspection = detail::conservation::Inspection<T>;
  // The last stage of a step that was tried: its inspection, the engine's state that holds it, and its time.
  struct Attempt {
    Inspection found;
    int state;
    T time;
  };

  Attempt attempt(T step, bool inspectStages);
  void takeStep(T end);
  [[noreturn]] void stop(Inspection const& found, T when) const;
  std::string faultyQuantity(int fault) const;
  char const* remedy(int fault, T when) const;

  std::unique_ptr<detail::conservation::Engine<T>> engine_;
  detail::FunctionHandle<T> solution_;
  std::vector<std::string> positive_;  // the names of the quantities that must stay positive
  RungeKuttaOptions options_;
  T time_, step_ = 0;
  T rate_ = 0;  // the Inspection::rate of the present state
  std::int64_t steps_ = 0;
  int present_ = 0;  // the engine's state that holds the solution at time_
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
  if (found.fault >= 0) stop(found, time_);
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

// Tries one step in Shu and Osher's form: each stage is a step of Euler's method, averaged with the state that the step
// began from. That state is kept, and the stages alternate between the other two.
template <std::floating_point T>
typename SspRungeKutta<T>::Attempt SspRungeKutta<T>::attempt(T step, bool inspectStages) {
  T const weights[3][3] = {{1}, {1, T(1) / 2}, {1, T(1) / 4, T(2) / 3}};  // of the Euler step, by order and stage
  Attempt last{{}, present_, time_};
  T share = 0;  // the part of the step that a stage has reached
  for (int stage = 0; stage < options_.order && last.found.fault < 0; ++stage) {
    T const weight = weights[options_.order - 1][stage];
    int const next = (present_ + 1 + stage % 2) % 3;
    engine_->stage(last.state, present_, next, last.time, step, weight);
    share = weight * (share + 1);
    last.state = next;
    last.time = time_ + share * step;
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
  T const slack = 1000 * math::epsilon<T>();
  if (end - time_ <= step * (1 + slack)) step = end - time_;
  if (!(time_ + step > time_))
    detail::fail<SolveError>(
        "at t = ", time_, " the stable step has shrunk to ", step,
        ", which is too short to advance. The solution is growing without bound, or nears a vacuum.");
  Attempt made = attempt(step, false);
  if (options_.keepPositive) {
    constexpr int mostHalvings = 6;
    for (int halvings = 0; made.found.fault >= 0 && halvings < mostHalvings; ++halvings) {
      step /= 2;
      made = attempt(step, false);
    }
  }
  if (made.found.fault >= 0) {
    // Each stage spreads a fault to the next cells, so find the stage where it arose.
    made = attempt(step, true);
    stop(made.found, made.time);
  }
  time_ = step == end - time_ ? end : std::min(time_ + step, end);
  step_ = step;
  rate_ = made.found.rate;
  present_ = made.state;
  ++steps_;
}

template <std::floating_point T>
std::string SspRungeKutta<T>::faultyQuantity(int fault) const {
  using namespace detail::conservation;
  if (fault == NotFinite) return "state";
  if (fault == NoSpeed) return "wave speed";
  if (fault == NoSpeedBeyond) return "wave speed of the exterior state";
  return positive_[fault - NotPositive];
}

template <std::floating_point T>
char const* SspRungeKutta<T>::remedy(int fault, T when) const {
  if (fault == detail::conservation::NoSpeedBeyond) return "Check the boundary conditions.";
  if (when == time_) return "Check the initial state; at a jump, set limitSlopes and keepPositive.";
  if (options_.keepPositive && options_.limitSlopes) return "Lower cfl or maxStep.";
  return "Lower cfl; at a shock, set limitSlopes and keepPositive.";
}

// Throws the StateError of a fault in the state at the time `when`.
template <std::floating_point T>
void SspRungeKutta<T>::stop(Inspection const& found, T when) const {
  using detail::message;
  std::string place;
  for (int k = 0; k < solution_.field(0).topology().cell().dim; ++k)
    place += message(k == 0 ? "" : ", ", found.place[k]);
  throw StateError(message("weft: at t = ", when, " the ", faultyQuantity(found.fault), " is ",
                           std::isnan(found.offender) ? "NaN" : message(found.offender), " in cell ", found.cell,
                           " at (", place, "). The solution is kept at t = ", time_, ". ", remedy(found.fault, when)),
                   static_cast<double>(when), found.cell, found.place);
}

}  // namespace weft
