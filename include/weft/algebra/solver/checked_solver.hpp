// Solves with one operator again and again: chooses a method, keeps its set-up, and lets no wrong answer out.
#pragma once

#include <weft/algebra/null_space/free_motions.hpp>
#include <weft/algebra/null_space/gauge.hpp>
#include <weft/algebra/solver/automatic_choice.hpp>
#include <weft/algebra/solver/iterative_refinement.hpp>
#include <weft/core/compiler.hpp>

#include <memory>
#include <span>
#include <vector>

namespace weft::detail {

// The steps of a solve that are the same for an assembled matrix and for a matrix-free form. The two derive from it,
// and say how the operator is analysed, which methods suit it, and how one of them is set up.
template <class T>
class CheckedSolver {
 public:
  using V = Vectors<T>;

  CheckedSolver() = default;
  CheckedSolver(CheckedSolver const&) = delete;
  CheckedSolver& operator=(CheckedSolver const&) = delete;
  virtual ~CheckedSolver() = default;

  // The operator, with its conditions eliminated.
  virtual SquareSystem<T> const& system() const = 0;

  // The backend's solver that was used last, or null.
  LinearSolver<T> const* current() const { return solver_.get(); }

  // Collective. Whether gradients are null vectors of the operator.
  bool lacksGauge() {
    analyse();
    return !ungaugedFields_.empty();
  }

  // Collective. Where they are, this takes the gradient part out of a load: see Gauge::removeDivergence.
  WEFT_COLD void makeCompatible(std::span<T> load, std::span<T const> reference) {
    analyse();
    if constexpr (!Enclosure<T>)
      for (Gauge<T>& gauge : gauges_)
        if (gauge.isFree()) gauge.removeDivergence(load, reference);
  }

  // Collective. x comes in as the initial guess.
  WEFT_COLD SolveReport solve(SolverFactory<T> const& factory, std::span<T const> b, std::span<T> x,
                              SolverOptions const& options) {
    analyse();
    SolverSequence const sequence = choose(factory, options);
    if (!sameSetUp(options, asked_)) step_ = 0;
    asked_ = options;
    return sequence.follow(step_, options, x, [&](Method const& method) { return attempt(factory, method, b, x); });
  }

 protected:
  // Collective. Whether the operator's values have changed since the last call.
  virtual bool takeChange() = 0;
  // Collective. Gives the system its scales and its kind, and returns whether it is of another kind than before.
  virtual bool classify() = 0;
  virtual SolverSequence choose(SolverFactory<T> const& factory, SolverOptions const& options) const = 0;
  // Collective. The backend's solver for a method, before its first update.
  virtual std::unique_ptr<LinearSolver<T>> make(SolverFactory<T> const& factory, Method const& method) = 0;
  // Collective. Sets the backend's solver up on the present values.
  virtual void update(LinearSolver<T>& solver) = 0;

  // The Nedelec fields in which gradients are null vectors.
  std::vector<FieldRange> const& ungaugedFields() const { return ungaugedFields_; }

  // The backend's solver refers to members of the derived class, whose destructor must therefore call this.
  void dropSolver() { solver_.reset(); }

 private:
  WEFT_COLD void analyse() {
    if (takeChange()) analysed_ = false;
    if (analysed_) return;
    ready_ = false;
    if (classify()) forgetMethod();
    // An interval's factorisation proves by itself that the matrix is regular.
    if constexpr (!Enclosure<T>) {
      FreeMotions<T>(system()).reject();
      findGauges();
    }
    analysed_ = true;
  }

  void forgetMethod() {
    dropSolver();
    step_ = 0;
  }

  WEFT_COLD void findGauges() {
    auto const& fields = system().layout.fields;
    auto const* const geometry = geometryOf<RealOf<T>>(system().layout);
    bool const first = gauges_.empty();
    for (int f = 0; f < std::ssize(fields) && first && geometry != nullptr; ++f)
      if (auto gradient = geometry->gradient(f)) gauges_.emplace_back(system(), fields[f], std::move(*gradient));
    std::vector<FieldRange> ungauged;
    for (Gauge<T>& gauge : gauges_) {
      gauge.analyse();
      if (gauge.isFree()) ungauged.push_back(gauge.field());
    }
    if (ungauged.size() != ungaugedFields_.size()) forgetMethod();
    ungaugedFields_ = ungauged;
  }

  WEFT_COLD SolveReport attempt(SolverFactory<T> const& factory, Method const& method, std::span<T const> b,
                                std::span<T> x) {
    if (!solver_ || &factory != factory_ || !sameSetUp(method, built_)) {
      dropSolver();
      solver_ = make(factory, method);
      factory_ = &factory;
      built_ = method;
      ready_ = false;
    }
    if (!ready_) update(*solver_);
    ready_ = true;
    SquareSystem<T> const& matrix = system();
    Communicator const& comm = matrix.communicator();
    if constexpr (Enclosure<T>) {
      solver_->apply(b, x);
      if (!V::finite(comm, x))
        fail<SolveError>("a pivot's interval holds zero: the matrix is singular, or too large for this precision.");
      double const size = V::norm(comm, b);
      return {1, size > 0 ? V::norm(comm, matrix.residual(b, x)) / size : 0, solver_->name()};
    } else {
      char const* const advice = ungaugedFields_.empty() ? matrix.advice(method.solver) : gaugeAdvice;
      IterativeRefinement<T> const refinement{matrix.layout.map, matrix, *solver_, matrix.rowScale,
                                              matrix.guardScale, advice};
      return refinement.solve(b, x, {toleranceFor<T>(method.rtol), method.maxIterations});
    }
  }

  static constexpr char const* gaugeAdvice =
      "The form has no gauge, so the current must be free of divergence, and none may circle a hole whose boundary has "
      "no condition. Or raise maxIterations.";

  std::unique_ptr<LinearSolver<T>> solver_;
  SolverFactory<T> const* factory_ = nullptr;
  SolverOptions asked_, built_;
  std::vector<Gauge<T>> gauges_;  // One for each Nedelec field.
  std::vector<FieldRange> ungaugedFields_;
  int step_ = 0;  // The step of the plan that worked last, which is tried first.
  bool analysed_ = false;
  bool ready_ = false;  // Whether `solver_` is set up on the present values.
};

}  // namespace weft::detail
