// This header gives the Schwarz methods on a Decomposition, as iterations or as preconditioners of GMRES.
//
// Every method is block Jacobi or block Gauss-Seidel on one system of the unknowns of all subdomains and interfaces.
// They differ only in that system's equations, which decomposition/equations.hpp writes.
#pragma once

#include <weft/algebra/solver/krylov.hpp>
#include <weft/core/compiler.hpp>
#include <weft/method/decomposition.hpp>
#include <weft/method/decomposition/coarse_space.hpp>

#include <algorithm>
#include <complex>
#include <optional>
#include <utility>
#include <vector>

namespace weft {

/// The conditions by which the subdomains of a Schwarz method pass data to their neighbours.
enum class Transmission {
  DirichletDirichlet,  ///< Each takes its neighbours' values. They must overlap.
  DirichletNeumann,    ///< One side takes the other's values, and gives its flux back. They must not overlap.
  NeumannNeumann,      ///< Both take a common trace, which the jump of their fluxes corrects. They must not overlap.
  RobinRobin           ///< Each takes its neighbours' flux + p u, with or without overlap.
};

/// The options of `Schwarz`.
struct SchwarzOptions {
  /// The transmission conditions.
  Transmission conditions = Transmission::DirichletDirichlet;
  /// Whether neighbours take turns, and so use each other's newest values. Neumann-Neumann has no such choice.
  bool multiplicative = false;
  /// The share of a sweep's change that is taken, between 0 and 2. By default it is estimated for Dirichlet-Neumann and
  /// Neumann-Neumann, and is 1 otherwise.
  std::optional<double> relaxation{};
  /// The coefficient p in Robin's flux + p u. By default it is estimated from the forms.
  std::optional<std::complex<double>> robin{};
  /// Whether a sweep is the preconditioner of GMRES. It is then not relaxed.
  bool krylov = false;
  /// Whether a coarse correction comes before each sweep. It needs `krylov`, and Dirichlet-Dirichlet or Robin-Robin.
  bool coarseSpace = false;
  /// The relative tolerance. The default scales with the numeric type.
  double rtol = detail::defaultTolerance;
  /// The number of sweeps after which `solve` gives up.
  int maxIterations = 10000;
};

/// A Schwarz method for the subdomains of a `Decomposition`.
///
/// It takes their matrices as they are when it is made, and factorises each local problem once. Each solve takes the
/// linear forms and the values of the boundary conditions as they are then.
template <Number T = double>
class Schwarz : detail::LinearOperator<T> {
 public:
  /// Sets the method up. Collective. Throws `Error` for `options` that are out of range, or that cannot converge on the
  /// subdomains of this `decomposition`.
  WEFT_COLD explicit Schwarz(Decomposition<T> const& decomposition, SchwarzOptions const& options = {})
      : options_(options), all_(decomposition.subdomains()), system_(all_) {
    validate();
    writeEquations();
    if (options.krylov) weighRows();
    if (!options.krylov && !options.relaxation && hasNeumann()) options_.relaxation = estimateRelaxation();
    if (options.coarseSpace) coarse_.emplace(system_, weights_);
  }

  /// Iterates from zero, and writes each subdomain's solution. The report's `iterations` counts the sweeps. Collective.
  /// Throws `SolveError` if the method diverges, stagnates or runs out of iterations, and each solution is then as it
  /// was.
  WEFT_COLD SolveReport solve() const {
    auto [b, z] = system_.data();
    if (!V::finite(all_.comm, b) || !V::finite(all_.comm, z))
      detail::fail<SolveError>("a subdomain's right-hand side or boundary value is NaN or infinite.");
    SolveReport report = options_.krylov ? accelerate(b, z) : iterate(b, z);
    report.method = detail::message(options_.multiplicative ? "multiplicative " : "additive ", name(), " Schwarz",
                                    options_.krylov ? " in GMRES" : "", coarse_ ? " with a coarse space" : "");
    if (!options_.krylov && relaxation() != 1) report.method += detail::message(", relaxed by ", relaxation());
    system_.store(z);
    return report;
  }

 private:
  using V = detail::Vectors<T>;
  using Equations = detail::decomposition::Equations<T>;

  char const* name() const {
    constexpr char const* names[] = {"Dirichlet-Dirichlet", "Dirichlet-Neumann", "Neumann-Neumann", "Robin-Robin"};
    return names[static_cast<int>(options_.conditions)];
  }
  bool hasNeumann() const {
    return options_.conditions == Transmission::DirichletNeumann || options_.conditions == Transmission::NeumannNeumann;
  }
  double relaxation() const { return options_.relaxation.value_or(1); }

  // The norm of the subdomains' solutions, which come first among the unknowns.
  double norm(std::span<T const> z) const { return V::norm(all_.comm, z.first(system_.solutionSize())); }

  WEFT_COLD void validate() const {
    using detail::fail;
    detail::validate({.rtol = options_.rtol, .maxIterations = options_.maxIterations}, "");
    if (!(relaxation() > 0 && relaxation() < 2))
      fail("the relaxation is ", relaxation(), ", but an iteration can only converge with one between 0 and 2.");
    std::complex<double> const p = options_.robin.value_or(1);
    bool const positiveOrImaginary = p.real() > 0 || (p.real() == 0 && p.imag() != 0);
    if (!positiveOrImaginary || !std::isfinite(std::abs(p)))
      fail("Robin's coefficient must be positive, or for waves imaginary. With 0 the subdomains only swap fluxes, and ",
           "their values never meet.");
    if (p.imag() != 0 && !detail::isComplex<T>) fail("a complex Robin coefficient needs complex spaces.");
    if (options_.coarseSpace && (!options_.krylov || hasNeumann()))
      fail("the coarse space needs krylov = true, and Dirichlet-Dirichlet or Robin-Robin conditions.");
  }

  WEFT_COLD void writeEquations() {
    Equations equations(system_,
                        options_.multiplicative ? Equations::Order::Multiplicative : Equations::Order::Additive);
    if (options_.conditions == Transmission::DirichletDirichlet) return equations.overlapping({});
    detail::decomposition::Interfaces<T> interfaces(all_);
    if (options_.conditions == Transmission::RobinRobin) {
      T const p = options_.robin ? detail::convert<T>(*options_.robin) : equations.robinCoefficient();
      if (interfaces.obstacle.empty()) return equations.robin(interfaces, p);
      return equations.overlapping(p);
    }
    if (!interfaces.obstacle.empty())
      detail::fail(name(), " converges only for subdomains that meet face to face, but ", interfaces.obstacle,
                   ". With overlap, use Dirichlet-Dirichlet or Robin-Robin.");
    if (options_.conditions == Transmission::DirichletNeumann)
      equations.mortar(interfaces);
    else
      equations.threeField(interfaces);
  }

  // A sweep that is relaxed by w multiplies the error by I - w B, where B is the preconditioned matrix. The eigenvalues
  // of B are real and from 1 up, so the best w is 2 / (1 + largest). For additive Dirichlet-Neumann they are 1 + i y,
  // and the best w is 1 / |largest|^2.
  WEFT_COLD double estimateRelaxation() const {
    std::optional<double> const largest = largestEigenvalue();
    if (!largest) return 1;
    bool const rotates = options_.conditions == Transmission::DirichletNeumann && !options_.multiplicative;
    if (rotates) return std::min(1 / (*largest * *largest), 1.0);
    constexpr double margin = 1.25;  // for an estimate that falls short
    return std::min(2 / (1 + margin * *largest), 1.0);
  }

  // The modulus of the largest eigenvalue of B, which grows with cross points. It is the mean growth over the second
  // half of the steps of the power method. There is none if the iterate vanishes.
  WEFT_COLD std::optional<double> largestEigenvalue() const {
    constexpr int steps = 10;
    // The start is rough, and does not depend on how the subdomains are shared among the ranks.
    auto x = V::zeros(system_.size());
    for (auto const& block : system_.blocks) {
      double k = 0;
      for (detail::Index const row : block.unknowns) {
        k += 1;
        if (system_.fixed()[row] == 0) x[row] = detail::convert<T>(std::sin(block.subdomain + k * k));
      }
    }
    double logarithm = 0;
    for (int step = 0; step < 2 * steps; ++step) {
      x = (*this)(system_(x));
      double const growth = V::norm(all_.comm, x);
      if (!(growth > 0)) return std::nullopt;
      V::scale(detail::convert<T>(1 / growth), x);
      if (step >= steps) logarithm += std::log(growth) / steps;
    }
    return std::exp(logarithm);
  }

  // Finds weights that put each row's residual in the units of the solution. A weight is 1 over the row's largest entry
  // in a solution's column or, if it has none there, in any column.
  WEFT_COLD void weighRows() {
    using namespace detail;
    IndexMap const& map = system_.whole->storedColumns().map;
    std::vector<char> isSolution(map.localCount());
    std::fill_n(isSolution.begin(), system_.solutionSize(), 1);
    map.updateGhosts(std::span(isSolution));
    for (Index row = 0; row < map.ownedCount(); ++row) {
      double inSolution = 0;
      double elsewhere = 0;
      forEachEntry(system_.whole->entries(), map.ownedCount(), row, [&](Index column, T const& a) {
        double& largest = isSolution[column] != 0 ? inSolution : elsewhere;
        largest = std::max(largest, magnitude(a));
      });
      double const scale = inSolution > 0 ? inSolution : elsewhere;
      weights_.push_back(scale > 0 ? 1 / scale : 1);
    }
  }

  // The plain iteration. `swept` is the result of the last sweep, and z is the relaxed iterate that the next one starts
  // from. It stops when a sweep's solutions differ from the last sweep's by rtol, not counting the relaxation.
  WEFT_COLD SolveReport iterate(std::vector<T> const& b, std::vector<T>& swept) const {
    // The iteration diverges if its change grows far beyond that of the first sweeps. It stagnates if the change finds
    // no new low for `patience` sweeps.
    constexpr int earlySweeps = 4;
    constexpr double greatestGrowth = 1e4;
    constexpr double progress = 0.999;
    double const patience = std::ceil(std::max(100.0, 20 / relaxation()));
    char const* const advice = "Use a smaller relaxation, other conditions, or krylov = true.";
    auto z = swept;
    double early = 0;
    double least = detail::meshing::Box::far;
    double residual = 0;
    int lastProgress = 0;
    for (int k = 1; k <= options_.maxIterations; ++k) {
      auto step = std::exchange(swept, z);
      system_.sweep(b, swept);
      V::combine(detail::convert<T>(relaxation()), swept, detail::convert<T>(1 - relaxation()), z);
      V::add(T(-1), swept, step);
      double const change = norm(step) / std::min(relaxation(), 1.0);
      residual = change > 0 ? change / norm(swept) : change;
      if (k > 1 && residual <= detail::toleranceFor<T>(options_.rtol)) return {k, residual};
      if (k <= earlySweeps) early = std::max(early, change);
      if (!(change <= greatestGrowth * early))
        detail::fail<SolveError>(name(), " Schwarz diverges: after ", k,
                                 " iterations its change has grown ten-thousandfold. ", advice);
      if (k > earlySweeps && change < progress * least) {
        least = change;
        lastProgress = k;
      }
      if (k - lastProgress > patience)
        detail::fail<SolveError>(name(), " Schwarz stagnates: its relative change is ", residual,
                                 ", and has not fallen in ", patience, " iterations. ", advice);
    }
    failToConverge(options_.maxIterations, residual);
  }

  // GMRES, preconditioned by a sweep. After a first sweep the residual is the mismatch on the interfaces, and GMRES
  // stops when that has fallen by rtol, or to round-off.
  WEFT_COLD SolveReport accelerate(std::vector<T> const& b, std::vector<T>& z) const {
    system_.sweep(b, z);
    auto const mismatch = [&] { return V::norm(all_.comm, system_.residual(b, z), weights_); };
    double const first = mismatch();
    double const noise = 100 * detail::roundOff<T>() * norm(z);
    if (first <= noise) return {1, 0};
    double const rtol = std::max(detail::toleranceFor<T>(options_.rtol), noise / first);
    auto step = V::zeros(z.size());
    int const iterations = 1 + detail::Krylov<T>{all_.comm, system_, *this, weights_}.solve(
                                   Solver::GMRES, system_.residual(b, z), step, {rtol, options_.maxIterations - 1});
    V::add(T(1), step, z);
    // Check the true residual, with some room for round-off.
    double const last = mismatch();
    if (!(last <= 2 * rtol * first + 1000 * detail::roundOff<T>() * norm(z))) failToConverge(iterations, last / first);
    return {iterations, last / first};
  }

  [[noreturn]] void failToConverge(int iterations, double residual) const {
    detail::fail<SolveError>(name(), " Schwarz stopped after ", iterations, " iterations at a relative residual of ",
                             residual, ". Raise maxIterations, or use krylov and coarseSpace.");
  }

  // The preconditioner: the coarse correction, and then a sweep.
  void apply(std::span<T const> residual, std::span<T> correction) const override {
    if (coarse_)
      coarse_->apply(residual, correction);
    else
      std::fill(correction.begin(), correction.end(), T(0));
    system_.sweep(residual, correction);
  }

  SchwarzOptions options_;
  detail::decomposition::Subdomains<T> all_;
  detail::decomposition::BlockSystem<T> system_;
  std::vector<double> weights_;  // of the rows, for GMRES
  std::optional<detail::decomposition::CoarseSpace<T>> coarse_;
};

}  // namespace weft
