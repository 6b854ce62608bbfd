// Krylov methods on any operator, numeric type and number of ranks (Saad, Iterative Methods for Sparse Linear Systems).
// Each starts from zero and returns its iteration count. One that breaks down stops: the caller checks the residual.
#pragma once

#include <weft/algebra/linear_operator.hpp>
#include <weft/algebra/solver_options.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

namespace weft::detail {

template <class T>
struct Krylov {
  using V = Vectors<T>;
  using In = std::span<T const>;
  using Out = std::span<T>;

  Communicator const& comm;
  LinearOperator<T> const& matrix;
  LinearOperator<T> const& preconditioner;
  // The weights of the rows in the norm of the residual. With none, that norm is Euclidean.
  std::span<double const> weights;
  // Whether the preconditioner may itself iterate. GMRES then keeps twice as many vectors.
  bool flexible = true;

  // Collective.
  WEFT_COLD int solve(Solver solver, In b, Out x, StoppingRule rule) const {
    std::fill(x.begin(), x.end(), T(0));
    if (!(norm(b) > 0)) return 0;
    if (solver == Solver::CG) return conjugateGradients(b, x, rule);
    if (solver == Solver::BiCGStab) return biCGStab(b, x, rule);
    if (solver == Solver::MINRES) return minimalResidual(b, x, rule);
    int iterations = 0;
    double const goal = rule.rtol * norm(b);
    auto r = V::copy(b);
    while (gmresCycle(r, x, goal, rule, iterations)) r = matrix.residual(b, x);
    return iterations;
  }

 private:
  static constexpr int restart = 100;

  double norm(In r) const { return V::norm(comm, r, weights); }
  T dot(In x, In y) const { return V::dot(comm, x, y); }
  // The square root of a number that is real but for round-off.
  static T root(T const& x) { return T(RealOf<T>(math::sqrt(math::real(x)))); }
  static bool usable(T const& divisor) { return !isZero(divisor) && std::isfinite(magnitude(divisor)); }

  // Hestenes and Stiefel's method. p is the search direction, and z holds first M r and then A p.
  WEFT_COLD int conjugateGradients(In b, Out x, StoppingRule rule) const {
    double const goal = rule.rtol * norm(b);
    auto r = V::copy(b);
    auto p = V::zeros(b.size());
    auto z = p;
    T previous(1);
    int iterations = 0;
    while (rule.goesOn(iterations, norm(r), goal)) {
      preconditioner.apply(r, z);
      T const rho = dot(r, z);
      V::combine(T(1), z, rho / previous, p);
      matrix.apply(p, z);
      T const step = rho / dot(p, z);
      if (!usable(step) || convert<double>(step) < 0) break;  // the matrix is not definite
      V::add(step, p, x);
      V::add(-step, z, r);
      previous = rho;
      ++iterations;
    }
    return iterations;
  }

  // Van der Vorst's method, preconditioned from the right. The inner products carry the weights twice, so that omega
  // minimises the weighted residual.
  WEFT_COLD int biCGStab(In b, Out x, StoppingRule rule) const {
    double const goal = rule.rtol * norm(b);
    auto r = V::copy(b);
    auto p = r;
    auto shadow =
        V::randomlyScaled(r, 0);  // r itself breaks down at once where it lives in one block of a saddle point
    V::multiply(weights, shadow);
    V::multiply(weights, shadow);
    T rho = dot(shadow, r);
    int iterations = 0;
    while (rule.goesOn(iterations, norm(r), goal)) {
      auto z = preconditioner(p);
      auto const v = matrix(z);
      T const alpha = rho / dot(shadow, v);
      if (!usable(alpha)) break;
      ++iterations;
      V::add(alpha, z, x);
      V::add(-alpha, v, r);
      if (norm(r) <= goal) break;
      preconditioner.apply(r, z);
      auto const t = matrix(z);
      auto weighted = t;
      V::multiply(weights, weighted);
      V::multiply(weights, weighted);
      T const omega = dot(weighted, r) / dot(weighted, t);
      if (!usable(omega)) break;
      V::add(omega, z, x);
      V::add(-omega, t, r);
      T const next = dot(shadow, r);
      V::add(-omega, v, p);
      V::combine(T(1), r, next / rho * alpha / omega, p);
      rho = next;
    }
    return iterations;
  }

  // Paige and Saunders's MINRES: Lanczos's recurrence with Givens rotations. v is the Lanczos vector, z its
  // preconditioned form, w the search direction, and |eta| the size of the residual. Index 0 of `cosine` and `sine` is
  // the rotation before last, and index 1 the last. The residual is measured in the preconditioner's norm, so that must
  // be positive.
  WEFT_COLD int minimalResidual(In b, Out x, StoppingRule rule) const {
    auto v = V::copy(b);
    auto z = preconditioner(v);
    auto vBefore = V::zeros(b.size());
    auto w = vBefore;
    auto wBefore = vBefore;
    T gamma = root(dot(v, z));
    T eta = gamma;
    T cosine[2] = {T(1), T(1)};
    T sine[2] = {T(0), T(0)};
    double const goal = rule.rtol * magnitude(gamma);
    int iterations = 0;
    while (rule.goesOn(iterations, magnitude(eta), goal) && usable(gamma)) {
      V::scale(T(1) / gamma, v);
      V::scale(T(1) / gamma, z);
      auto zNext = matrix(z);
      T const delta = dot(z, zNext);
      V::combine(T(1), zNext, -gamma, vBefore);
      V::add(-delta, v, vBefore);
      v.swap(vBefore);
      preconditioner.apply(v, zNext);
      T const gammaNext = root(dot(v, zNext));
      T const rotated = cosine[1] * delta - cosine[0] * sine[1] * gamma;
      T const pivot = root(rotated * rotated + gammaNext * gammaNext);
      if (!usable(pivot)) break;
      V::combine(T(1) / pivot, z, -sine[0] * gamma / pivot, wBefore);
      V::add(-(sine[1] * delta + cosine[0] * cosine[1] * gamma) / pivot, w, wBefore);
      w.swap(wBefore);
      cosine[0] = std::exchange(cosine[1], rotated / pivot);
      sine[0] = std::exchange(sine[1], gammaNext / pivot);
      V::add(cosine[1] * eta, w, x);
      eta = -sine[1] * eta;
      gamma = gammaNext;
      z.swap(zNext);
      ++iterations;
    }
    return iterations;
  }

  // Gram-Schmidt: takes the basis out of w, and returns the coefficients followed by the length of the rest.
  WEFT_COLD std::vector<T> orthogonalise(std::vector<std::vector<T>> const& basis, Out w) const {
    auto column = V::zeros(basis.size() + 1);
    for (std::size_t i = 0; i < basis.size(); ++i) {
      column[i] = dot(basis[i], w);
      V::add(-column[i], basis[i], w);
    }
    column.back() = root(dot(w, w));
    return column;
  }

  // One cycle of GMRES on the weighted rows, or of Saad's flexible variant. It adds the
  // correction for the residual r to x, and returns whether another cycle is needed. `triangle` holds the columns of
  // the Hessenberg matrix after the Givens rotations, and g the rotated right-hand side, whose last entry is the
  // residual.
  WEFT_COLD bool gmresCycle(In r, Out x, double goal, StoppingRule const& rule, int& iterations) const {
    std::vector<std::vector<T>> basis;
    std::vector<std::vector<T>> directions;
    std::vector<std::vector<T>> triangle;
    auto cosine = V::zeros(restart);
    auto sine = cosine;
    auto g = V::zeros(restart + 1);
    auto w = V::copy(r);
    V::multiply(weights, w);
    T length = root(dot(w, w));
    g[0] = length;
    int k = 0;
    for (; k < restart && rule.goesOn(iterations, magnitude(g[k]), goal); ++k, ++iterations) {
      V::scale(T(1) / length, w);
      basis.push_back(V::copy(w));
      V::divide(weights, w);
      if (flexible || k == 0) directions.push_back(V::zeros(r.size()));
      preconditioner.apply(w, directions.back());
      matrix.apply(directions.back(), w);
      V::multiply(weights, w);
      auto h = orthogonalise(basis, w);
      length = h[k + 1];
      for (int i = 0; i < k; ++i) {
        T const upper = math::conj(cosine[i]) * h[i] + sine[i] * h[i + 1];
        h[i + 1] = cosine[i] * h[i + 1] - sine[i] * h[i];
        h[i] = upper;
      }
      T const pivot = root(math::conj(h[k]) * h[k] + length * length);
      if (!usable(pivot)) break;
      cosine[k] = std::exchange(h[k], pivot) / pivot;
      sine[k] = length / pivot;
      g[k + 1] = -sine[k] * g[k];
      g[k] *= math::conj(cosine[k]);
      triangle.push_back(std::move(h));
    }
    // Back substitution gives the coefficients of the directions.
    std::fill(w.begin(), w.end(), T(0));
    for (int j = k - 1; j >= 0; --j) {
      T const y = g[j] / triangle[j][j];
      V::add(-y, In(triangle[j]).first(j), g);
      V::add(y, flexible ? directions[j] : basis[j], w);
    }
    if (!flexible) {
      V::divide(weights, w);
      w = preconditioner(w);
    }
    V::add(T(1), w, x);
    return k == restart && magnitude(g[k]) > goal;
  }
};

}  // namespace weft::detail
