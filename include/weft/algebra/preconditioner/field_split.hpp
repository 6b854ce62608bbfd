// A block preconditioner for saddle points [F G; B C], built from the matrix alone on any backend's solvers.
#pragma once

#include <weft/algebra/preconditioner/schur_product.hpp>
#include <weft/algebra/solver/solver_factory.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

namespace weft::detail {

// For F = alpha M + nu K, Cahouet and Chabard invert the Schur complement S = C - B F^-1 G as the sum of its two
// limits,
//   S^-1 = (C - B (alpha M)^-1 G)^-1 + nu M_p^-1.
// The first is a pressure Laplacian with M lumped. The second is the inverse diagonal of C - B diag(nu K)^-1 G, which
// follows a viscosity that varies. A third term solves exactly for the constant pressure, which a pinned unknown or a
// small penalty leaves much weaker than all other modes. Convection, the skew part N of F, adds the term of the
// least-squares commutator, -L^-1 B (alpha M)^-1 N (alpha M)^-1 G L^-1, where L is that Laplacian.
//
// The names are those of flow, but it serves any saddle point, such as Darcy's or a mortar method's.
template <class T>
class FieldSplit final : public ApproximateInverse<T> {
 public:
  using V = Vectors<T>;

  // Collective. For MINRES it is block diagonal and positive, else block triangular.
  WEFT_COLD FieldSplit(SquareSystem<T> const& system, Method const& method, SolverFactory<T> const& factory)
      : system_(system),
        factory_(factory),
        method_(method),
        symmetric_(method.solver == Solver::MINRES || method.solver == Solver::CG),
        velocity_(system.layout, labels(), 0),
        pressure_(system.layout, labels(), 1) {
    auto const blocks = labels();
    auto const field = std::find(blocks.begin(), blocks.end(), 0) - blocks.begin();
    if (system.layout.nearNullSpace && velocity_.layout().fields.size() == 1 && components() > 1)
      massDiagonal_ = system.layout.nearNullSpace(static_cast<int>(field)).massDiagonal;
    lumped_ = anyRank(comm(), !massDiagonal_.empty());
  }

  WEFT_COLD void update() override {
    if (!momentum_) momentum_ = std::make_unique<Inner>(velocity_.layout());
    velocity_.extract(system_.rows, velocity_, momentum_->rows);
    velocity_.extract(system_.rows, pressure_, gradient_);
    pressure_.extract(system_.rows, velocity_, divergence_);
    if (momentum_->system.analyse()) momentum_->solver.reset();

    auto inertia = V::zeros(velocity_.size());
    auto friction = inertia;
    bool const unsteady = splitDiagonal(inertia, friction);
    convective_ = lumped_ && !symmetric_ && !momentum_->system.hermitian;
    chooseMomentumSolver(unsteady);
    SchurProduct<T> const product(system_.rows, velocity_, pressure_, gradient_, divergence_);
    inverseDiagonal_ = product.diagonal(friction);
    constant_ = V::zeros(pressure_.size());
    for (Index i = 0; i < pressure_.size(); ++i) {
      constant_[i] = T(system_.isFixed(pressure_.member(i)) ? 0 : 1);
      inverseDiagonal_[i] = constant_[i] / inverseDiagonal_[i];
    }
    if (!V::finite(comm(), inverseDiagonal_))
      fail<SolveError>(
          "FieldSplit found an unknown of the second field that the first does not reach. Is the pair of "
          "elements stable on this mesh?");
    sign_ = T(convert<double>(V::dot(comm(), constant_, inverseDiagonal_)) < 0 ? -1 : 1);
    if (unsteady || convective_)
      updateLaplacian(product, inertia);
    else
      laplacian_.reset();
    measureConstant();
  }

  WEFT_COLD void apply(std::span<T const> r, std::span<T> z) const override {
    // First the pressure, from the terms of S^-1 in turn.
    auto const load = pressure_.gather(r);
    auto p = laplacian_ ? solve(*laplacian_, load) : V::zeros(load.size());
    if (convective_) V::add(-sign_, solve(*laplacian_, convectionOf(p)), p);
    for (std::size_t i = 0; i < p.size(); ++i) p[i] = sign_ * p[i] + inverseDiagonal_[i] * load[i];
    V::add(constantResponse_ * V::dot(comm(), constant_, load), constant_, p);
    // Then the velocity. The triangular form takes the pressure's gradient out of its load.
    auto force = velocity_.gather(r);
    if (symmetric_)
      V::scale(sign_, p);
    else
      V::add(T(-1), gradientOf(p), force);
    velocity_.scatter(solve(*momentum_, force), z);
    pressure_.scatter(p, z);
  }

 private:
  // An inner iteration stops at this relative residual, or after this many steps.
  static constexpr double innerTolerance = 0.03;
  static constexpr int innerIterations = 30;

  // A block as a matrix of its own, with its solver.
  struct Inner {
    explicit Inner(Layout unknowns) : layout(std::move(unknowns)) {}
    Layout layout;
    SparseRows<T> rows;
    std::vector<char> noneFixed;
    std::shared_ptr<BackendObject> native;
    SquareSystem<T> system{layout, rows, noneFixed, native};
    Preconditioner preconditioner = Preconditioner::None;
    std::unique_ptr<LinearSolver<T>> solver;
  };

  Communicator const& comm() const { return system_.communicator(); }
  int components() const { return velocity_.layout().fields[0].components; }

  double nodeCount() const { return static_cast<double>(velocity_.map().globalCount()) / components(); }

  // For each field, 0 if it is of the first block and 1 if of the second. The second holds the multipliers, or else the
  // last field.
  WEFT_COLD std::vector<char> labels() const {
    if (system_.multiplier.size() < 2)
      fail("Preconditioner::FieldSplit needs a product space, such as a velocity with its pressure.");
    auto result = system_.multiplier;
    if (!system_.saddlePoint() || std::count(result.begin(), result.end(), 0) == 0) {
      std::fill(result.begin(), result.end(), 0);
      result.back() = 1;
    }
    return result;
  }

  // Collective. Builds or updates a block's solver. Preconditioner::None stands for a direct solver.
  WEFT_COLD void setUp(Inner& inner, Preconditioner preconditioner, char const* prefix) const {
    if (std::exchange(inner.preconditioner, preconditioner) != preconditioner) inner.solver.reset();
    Method method;
    method.solver = preconditioner == Preconditioner::None ? Solver::Direct : Solver::GMRES;
    method.preconditioner = preconditioner;
    method.petsc = method_.petsc;
    method.prefix = prefix;
    if (!inner.solver) inner.solver = factory_.make(inner.system, method);
    inner.solver->update();
  }

  // Collective. Where inertia rules, a few iterations on an incomplete factorisation are cheaper than multigrid. Where
  // convection does, multigrid's smoother may diverge. A trial solve tells each case.
  WEFT_COLD void chooseMomentumSolver(bool unsteady) {
    Inner& inner = *momentum_;
    auto b = V::zeros(velocity_.size());
    for (Index i = 0; i < velocity_.size(); ++i)
      b[i] = system_.isFixed(velocity_.member(i)) ? T(0) : inner.rows.owned.at(i, i);
    auto x = b;
    constexpr int few = 12;
    bool const flexible = method_.solver == Solver::GMRES;
    if (!factory_.multigrid || (flexible && (unsteady || !inner.system.hermitian))) {
      setUp(inner, Preconditioner::Incomplete, "fieldsplit_0_");
      if (!factory_.multigrid || inner.solver->solve(b, x, {innerTolerance, few}) < few) return;
    }
    setUp(inner, Preconditioner::Multigrid, "fieldsplit_0_");
    if (inner.system.hermitian) return;
    // One cycle must at least halve the residual of a random load.
    b = V::randomlyScaled(b, velocity_.map().first());
    auto const& weights = inner.system.rowScale;
    if (!(V::norm(comm(), inner.system.residual(b, (*inner.solver)(b)), weights) < 0.5 * V::norm(comm(), b, weights)))
      setUp(inner, Preconditioner::Incomplete, "fieldsplit_0_");
  }

  // B W N W G p, where N is the skew part of F and W the inverse of the lumped mass.
  WEFT_PLAIN std::vector<T> convectionOf(std::span<T const> p) const {
    auto u = gradientOf(p);
    for (std::size_t i = 0; i < u.size(); ++i) u[i] *= inertia_[i];
    auto skew = momentum_->system(u);
    V::add(T(-1), multiplyTransposed<T>(momentum_->rows, velocity_.map(), u), skew);
    for (std::size_t i = 0; i < u.size(); ++i) skew[i] *= inertia_[i] / T(2);
    auto result = V::zeros(p.size());
    multiply<T>(divergence_, velocity_.map(), skew, result);
    return result;
  }

  // Collective. An approximate solve with a block. Only flexible GMRES outside allows an iteration inside; other
  // methods get one application of the block's preconditioner.
  [[gnu::noinline]] std::vector<T> solve(Inner const& inner, std::span<T const> b) const {
    auto x = V::zeros(b.size());
    if (method_.solver == Solver::GMRES)
      inner.solver->solve(b, x, inner.solver->effective({innerTolerance, innerIterations}));
    else
      inner.solver->apply(b, x);
    return x;
  }

  [[gnu::noinline]] std::vector<T> gradientOf(std::span<T const> p) const {
    auto result = V::zeros(velocity_.size());
    multiply<T>(gradient_, pressure_.map(), p, result);
    return result;
  }

  // Viscosity and convection annihilate constants, so the sum of a component's entries is the whole of alpha M. It is
  // lumped in proportion to the mass diagonal, as Hinton, Rock and Zienkiewicz do.
  WEFT_COLD double lumpingFactor() const {
    double entries = 0;
    double diagonal = 0;
    for (int c = 0; c < components(); ++c) {
      auto one = V::zeros(system_.size());
      for (Index i = c; i < velocity_.size(); i += components()) one[velocity_.member(i)] = T(1);
      entries += magnitude(V::dot(comm(), one, (*system_.uneliminated)(one))) / components();
    }
    for (double const mass : massDiagonal_) diagonal += mass;
    // A steady flow has no inertia, but its convection needs the Laplacian too. So it is given a trace of inertia: a
    // hundredth of the viscous force on the smoothest velocity.
    constexpr double traceShare = 1e-2;
    double stiffness = 0;
    for (Index i = 0; i < velocity_.size(); i += components()) stiffness += magnitude(momentum_->rows.owned.at(i, i));
    double const trace = traceShare * sumOver(comm(), stiffness) / std::pow(nodeCount(), 2.0 / system_.layout.dim);
    return std::max(entries, trace) / sumOver(comm(), diagonal);
  }

  // The inverse diagonals of alpha M, lumped, and of nu K. Without a mass diagonal both are F's, which suits Darcy's
  // equations. False if inertia is negligible even for the smoothest pressure.
  WEFT_COLD bool splitDiagonal(std::span<T> inertia, std::span<T> friction) const {
    // The diagonal's share in the mass of a quadratic element.
    constexpr double diagonalShare = 0.55;
    // The diagonal of K^-1 over the inverse of K's diagonal, as B and G weigh it.
    constexpr double reach = 2.5;
    // The bounds on the lumped mass and on the viscous part, as shares of F's diagonal.
    constexpr double mostInertia = 2.5;
    constexpr double leastFriction = 0.05;
    // The least ratio of inertia to friction, for the smoothest pressure, that counts as unsteady.
    constexpr double noticeable = 0.1;
    double const factor = lumped_ ? lumpingFactor() : 0;
    double shares = 0;
    for (Index i = 0; i < velocity_.size(); ++i) {
      T const diagonal = momentum_->rows.owned.at(i, i);
      double const share =
          lumped_ ? std::min(factor * massDiagonal_[i / components()] / magnitude(diagonal), mostInertia) : 1;
      inertia[i] = convert<T>(1 / share) / diagonal;
      friction[i] = convert<T>(reach / std::max(1 - diagonalShare * share, leastFriction)) / diagonal;
      shares += share;
    }
    return sumOver(comm(), shares) / components() * std::pow(nodeCount(), 2.0 / system_.layout.dim - 1) > noticeable;
  }

  // Collective. In a time loop F changes and the Laplacian hardly does, so it is rebuilt only when an entry of its
  // diagonal has moved by a fifth.
  WEFT_COLD void updateLaplacian(SchurProduct<T> const& product, std::span<T const> inertia) {
    auto const diagonal = product.diagonal(inertia);
    constexpr double tolerated = 0.2;
    bool changed = !laplacian_;
    for (Index i = 0; i < pressure_.size() && !changed; ++i)
      changed = !isZero(constant_[i]) && magnitude(T(sign_ * diagonal[i] - laplacian_->rows.owned.at(i, i))) >
                                             tolerated * magnitude(diagonal[i]);
    if (!anyRank(comm(), changed)) return;
    laplacian_.reset();
    auto inner = std::make_unique<Inner>(
        Layout{{comm(), pressure_.size(), product.ghosts()}, {{0, pressure_.size(), 1}}, {}, system_.layout.dim});
    inner->rows = product.matrix(inertia);
    V::scale(sign_, inner->rows.owned.values);
    V::scale(sign_, inner->rows.ghost.values);
    // The shift keeps it definite where only a small penalty fixes the constant.
    double const shift = std::max(1e-10, 100 * roundOff<T>());
    for (Index i = 0; i < pressure_.size(); ++i) {
      T& entry = inner->rows.owned.values[inner->rows.owned.find(i, i)];
      entry = isZero(constant_[i]) ? T(1) : T(entry * convert<T>(1 + shift));
    }
    inner->system.analyse();
    setUp(*inner, factory_.multigrid ? Preconditioner::Multigrid : Preconditioner::None, "fieldsplit_1_");
    laplacian_ = std::move(inner);
    inertia_ = V::copy(inertia);
  }

  // 1 / (c^T S c) for the constant c, from the product of the whole matrix with (-F^-1 G c, c).
  WEFT_COLD void measureConstant() {
    auto whole = V::zeros(system_.size());
    auto u = solve(*momentum_, gradientOf(constant_));
    V::scale(T(-1), u);
    velocity_.scatter(u, std::span(whole));
    pressure_.scatter(constant_, std::span(whole));
    T const stiffness = V::dot(comm(), constant_, pressure_.gather<T>(system_(whole)));
    constantResponse_ = convert<double>(T(sign_ * stiffness)) > 0 ? T(T(1) / stiffness) : T(0);
  }

  SquareSystem<T> const& system_;
  SolverFactory<T> const& factory_;
  Method method_;
  bool symmetric_;           // Whether the outer method needs a symmetric, positive preconditioner.
  bool lumped_ = false;      // Whether the velocity's mass diagonal is known.
  bool convective_ = false;  // Whether the commutator term is applied.
  FieldSubset velocity_;
  FieldSubset pressure_;
  std::vector<double> massDiagonal_;  // For each owned node of the velocity.
  SparseRows<T> gradient_;            // G.
  SparseRows<T> divergence_;          // B.
  std::unique_ptr<Inner> momentum_;   // F.
  std::unique_ptr<Inner> laplacian_;  // L times `sign_`, or null where neither inertia nor convection needs it.
  std::vector<T> inverseDiagonal_;    // The term nu M_p^-1.
  std::vector<T> constant_;           // The pressure 1, but zero where it is fixed.
  std::vector<T> inertia_;            // The inverse of the lumped alpha M.
  T sign_ = T(1);                     // That of S, which depends on how the form was written.
  T constantResponse_ = T(0);         // 1 / (c^T S c) for the constant pressure c.
};

}  // namespace weft::detail
