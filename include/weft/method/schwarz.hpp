// Schwarz methods on a Decomposition, as iterations or as preconditioners of GMRES.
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

enum class Transmission { DirichletDirichlet, DirichletNeumann, NeumannNeumann, RobinRobin };

struct SchwarzOptions {
  Transmission conditions = Transmission::DirichletDirichlet;
  bool multiplicative = false;                  // neighbours take turns; Neumann-Neumann has no such choice
  std::optional<double> relaxation{};           // by default estimated for Dirichlet- and Neumann-Neumann, else 1
  std::optional<std::complex<double>> robin{};  // p in flux + p u; by default estimated from the forms
  bool krylov = false;                          // a sweep is GMRES's preconditioner, and is not relaxed
  bool coarseSpace = false;                     // with krylov, for Dirichlet-Dirichlet and Robin-Robin
  double rtol = detail::defaultTolerance;       // the default scales with the numeric type
  int maxIterations = 10000;
};

// It takes the subdomains' matrices as they are when it is made, and factorises each local problem once. Each solve
// takes the linear forms and the values of the conditions as they are then.
template <Number T = double>
class Schwarz : detail::LinearOperator<T> {
 public:
  // Collective. Throws for a combination that cannot converge.
  WEFT_COLD explicit Schwarz(Decomposition<T> const& decomposition, SchwarzOptions const& options = {})
      : options_(options), all_(decomposition.subdomains()), system_(all_) {
    validate();
    writeEquations();
    if (options.krylov) weighRows();
    if (!options.krylov && !options.relaxation && hasNeumann()) options_.relaxation = estimateRelaxation();
    if (options.coarseSpace) coarse_.emplace(system_, weights_);
  }

  // Collective. From zero; `iterations` counts the sweeps. If it throws SolveError, each u is as it was.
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

  // Of the solutions, which come first.
  double norm(std::span<T const> z) const { return V::norm(all_.comm, z.first(system_.solutionSize())); }

  WEFT_COLD void validate() const {
    using detail::fail;
    detail::validate({.rtol = options_.rtol, .maxIterations = options_.maxIterations}, "");
    if (!(relaxation() > 0 && relaxation() < 2))
      fail("the relaxation is ", relaxation(), ", but an iteration can only converge with one between 0 and 2.");
    if (auto const p = options_.robin.value_or(1);
        !(p.real() > 0 || (p.real() == 0 && p.imag() != 0)) || !std::isfinite(std::abs(p)))
      fail("Robin's coefficient must be positive, or for waves imaginary. With 0 the subdomains only swap fluxes, and ",
           "their values never meet.");
    if (options_.robin.value_or(1).imag() != 0 && !detail::isComplex<T>)
      fail("a complex Robin coefficient needs complex spaces.");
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
      return interfaces.obstacle.empty() ? equations.robin(interfaces, p) : equations.overlapping(p);
    }
    if (!interfaces.obstacle.empty())
      detail::fail(name(), " converges only for subdomains that meet face to face, but ", interfaces.obstacle,
                   ". With overlap, use Dirichlet-Dirichlet or Robin-Robin.");
    options_.conditions == Transmission::DirichletNeumann ? equations.mortar(interfaces)
                                                          : equations.threeField(interfaces);
  }

  // A sweep multiplies the error by I - B. The eigenvalues of B are real, from 1 up, but for additive
  // Dirichlet-Neumann, where they are 1 + i y. The largest grows with cross points, and the power method finds its
  // size.
  WEFT_COLD double estimateRelaxation() const {
    constexpr int steps = 10;
    auto x = V::zeros(system_.size());
    for (auto const& block : system_.blocks)
      for (double k = 0; detail::Index const row : block.unknowns)
        if (k += 1; system_.fixed()[row] == 0) x[row] = detail::convert<T>(std::sin(block.subdomain + k * k));
    double logarithm = 0;
    for (int step = 0; step < 2 * steps; ++step) {
      x = (*this)(system_(x));
      double const growth = V::norm(all_.comm, x);
      if (!(growth > 0)) return 1;
      V::scale(detail::convert<T>(1 / growth), x);
      if (step >= steps) logarithm += std::log(growth) / steps;
    }
    double const largest = std::exp(logarithm);
    bool const rotates = options_.conditions == Transmission::DirichletNeumann && !options_.multiplicative;
    return std::min(rotates ? 1 / (largest * largest) : 2 / (1 + 1.25 * largest), 1.0);
  }

  // So that each row's residual is in the units of the solution.
  WEFT_COLD void weighRows() {
    using namespace detail;
    IndexMap const& map = system_.whole->storedColumns().map;
    std::vector<char> isSolution(map.localCount());
    std::fill_n(isSolution.begin(), system_.solutionSize(), 1);
    map.updateGhosts(std::span(isSolution));
    for (Index row = 0; row < map.ownedCount(); ++row) {
      double largest[2] = {};
      forEachEntry(system_.whole->entries(), map.ownedCount(), row, [&](Index column, T const& a) {
        double& known = largest[isSolution[column] != 0 ? 0 : 1];
        known = std::max(known, magnitude(a));
      });
      weights_.push_back(largest[0] > 0 ? 1 / largest[0] : largest[1] > 0 ? 1 / largest[1] : 1);
    }
  }

  // It stops when a sweep's solutions differ from the last sweep's by rtol, not counting the relaxation.
  WEFT_COLD SolveReport iterate(std::vector<T> const& b, std::vector<T>& swept) const {
    double const patience = std::ceil(std::max(100.0, 20 / relaxation()));
    char const* const advice = "Use a smaller relaxation, other conditions, or krylov = true.";
    auto z = swept;
    double early = 0;
    double least = detail::meshing::Box::far;
    double residual = 0;
    for (int k = 1, lastProgress = 0; k <= options_.maxIterations; ++k) {
      auto step = std::exchange(swept, z);
      system_.sweep(b, swept);
      V::combine(detail::convert<T>(relaxation()), swept, detail::convert<T>(1 - relaxation()), z);
      V::add(T(-1), swept, step);
      double const change = norm(step) / std::min(relaxation(), 1.0);
      residual = change > 0 ? change / norm(swept) : change;
      if (k > 1 && residual <= detail::toleranceFor<T>(options_.rtol)) return {k, residual};
      if (k <= 4) early = std::max(early, change);
      if (!(change <= 1e4 * early))
        detail::fail<SolveError>(name(), " Schwarz diverges: after ", k,
                                 " iterations its change has grown ten-thousandfold. ", advice);
      if (k > 4 && change < 0.999 * least) least = change, lastProgress = k;
      if (k - lastProgress > patience)
        detail::fail<SolveError>(name(), " Schwarz stagnates: its relative change is ", residual,
                                 ", and has not fallen in ", patience, " iterations. ", advice);
    }
    failToConverge(options_.maxIterations, residual);
  }

  // After a first sweep the residual is the mismatch on the interfaces. It stops when that has fallen by rtol.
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
  std::vector<double> weights_;
  std::optional<detail::decomposition::CoarseSpace<T>> coarse_;
};

}  // namespace weft
