// Complex systems on a PETSc that was built for real numbers, on any number of ranks. Weft's own Krylov methods and
// preconditioners work in complex arithmetic. What only PETSc has, above all MUMPS, gets a real system of twice the
// size.
#pragma once

#include <weft/algebra/backends/petsc/given_options.hpp>
#include <weft/algebra/solver/derived_system.hpp>
#include <weft/algebra/solver/krylov_solver.hpp>
#include <weft/core/compiler.hpp>

#include <complex>
#include <limits>
#include <memory>
#include <span>
#include <string>
#include <vector>

namespace weft::detail {

template <class T>
WEFT_COLD SolverFactory<T> const& factoryFor(std::string const& name, Communicator const& comm);

// Each unknown becomes its real and its imaginary part, and each entry a + ib the block [a -b; b a]. So a vector keeps
// its bytes, and a Hermitian matrix becomes a symmetric one.
template <class R>
class RealEquivalent final : public LinearSolver<std::complex<R>> {
 public:
  using T = std::complex<R>;

  // Collective.
  WEFT_COLD RealEquivalent(SquareSystem<T> const& system, Method const& method)
      : system_(system),
        real_(doubled(system.layout)),
        solver_(factoryFor<R>("petsc", system.communicator()).make(real_.system, method)) {}

  WEFT_COLD void update() override {
    expand(system_.rows.owned, real_.rows.owned);
    expand(system_.rows.ghost, real_.rows.ghost);
    real_.system.analyse();
    solver_->update();
  }

  void apply(std::span<T const> b, std::span<T> x) const override { solver_->apply(partsOf(b), partsOf(x)); }
  int solve(std::span<T const> b, std::span<T> x, StoppingRule rule) const override {
    return solver_->solve(partsOf(b), partsOf(x), rule);
  }
  std::string name() const override { return solver_->name() + " on the real and imaginary parts"; }
  bool direct() const override { return solver_->direct(); }
  StoppingRule effective(StoppingRule asked) const override { return solver_->effective(asked); }

 private:
  static std::span<R const> partsOf(std::span<T const> x) {
    return {reinterpret_cast<R const*>(x.data()), 2 * x.size()};
  }
  static std::span<R> partsOf(std::span<T> x) { return {reinterpret_cast<R*>(x.data()), 2 * x.size()}; }

  WEFT_COLD static Layout doubled(Layout const& layout) {
    std::vector<IndexMap::Home> ghosts;
    for (Index i = layout.map.ownedCount(); i < layout.map.localCount(); ++i)
      for (int part = 0; part < 2; ++part)
        ghosts.push_back({layout.map.home(i).rank, 2 * layout.map.home(i).index + part});
    std::vector<FieldRange> fields;
    for (FieldRange const& field : layout.fields)
      fields.push_back({2 * field.first, 2 * field.count, 2 * field.components});
    return {
        {layout.map.communicator(), 2 * layout.map.ownedCount(), std::move(ghosts)}, std::move(fields), {}, layout.dim};
  }

  // The arrays of `real` stay where they are after the first call, since PETSc's matrix refers to them.
  WEFT_PLAIN void expand(Csr<T> const& a, Csr<R>& real) const {
    if (anyRank(system_.communicator(), 4 * a.values.size() > std::numeric_limits<Index>::max()))
      fail<TooLarge>("as a real system, the complex matrix has more entries than a rank can count. Use more ranks.");
    real.rowStart.resize(2 * a.rowCount() + 1, 0);
    real.columns.resize(4 * a.columns.size());
    real.values.resize(4 * a.values.size());
    Index next = 0;
    for (Index row = 0; row < 2 * a.rowCount(); ++row) {
      for (Index k = a.rowStart[row / 2]; k < a.rowStart[row / 2 + 1]; ++k, next += 2) {
        real.columns[next] = 2 * a.columns[k];
        real.columns[next + 1] = 2 * a.columns[k] + 1;
        real.values[next] = row % 2 == 0 ? a.values[k].real() : a.values[k].imag();
        real.values[next + 1] = row % 2 == 0 ? -a.values[k].imag() : a.values[k].real();
      }
      real.rowStart[row + 1] = next;
    }
  }

  SquareSystem<T> const& system_;
  DerivedSystem<R> real_;
  std::unique_ptr<LinearSolver<R>> solver_;
};

template <class R>
SolverFactory<std::complex<R>> const& complexPetscFactory() {
  using T = std::complex<R>;
  static constexpr auto make = [](SquareSystem<T> const& system,
                                  Method const& method) -> std::unique_ptr<LinearSolver<T>> {
    if (method.onEigen) return std::make_unique<EigenFactorisation<T>>(system);
    Preconditioner const kind = method.preconditioner;
    bool const subdomains =
        kind == Preconditioner::BlockJacobi || kind == Preconditioner::ASM || kind == Preconditioner::GASM;
    if (method.solver == Solver::Direct || subdomains || (method.prefix.empty() && !method.petsc.empty()))
      return std::make_unique<RealEquivalent<R>>(system, method);
    return std::make_unique<KrylovSolver<T>>(system, method, complexPetscFactory<R>());
  };
  // The real system takes twice the operations that complex factors would.
  static constexpr FactorSpeed speed{2 * supernodalSpeed.perOperation, 2 * supernodalSpeed.perEntry,
                                     2 * supernodalSpeed.perUnknown, supernodalSpeed.perCall};
  static constexpr SolverFactory<T> factory{.name = "petsc",
                                            .make = make,
                                            .factorSpeed = speed,
                                            .parallel = true,
                                            .multigrid = true,
                                            .givenOptions = givenPetscOptions};
  return factory;
}

}  // namespace weft::detail
