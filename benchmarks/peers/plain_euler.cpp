// See plain_euler.hpp.
#include "plain_euler.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace plain {
namespace {

class IdealGas : public Law {
 public:
  IdealGas(int dim, double gamma) : dim_(dim), gamma_(gamma) {}

  int variables() const override { return dim_ + 2; }

  void flux(double const* q, double* out) const override {
    double const volume = 1 / q[0], p = pressure(q, volume);
    for (int k = 0; k < dim_; ++k) {
      double const u = q[1 + k] * volume;
      for (int c = 0; c < dim_ + 2; ++c) out[c * dim_ + k] = q[c] * u;
      out[(1 + k) * dim_ + k] += p;
      out[(dim_ + 1) * dim_ + k] += p * u;
    }
  }

  double normalFlux(double const* q, double const* normal, double* out) const override {
    double const volume = 1 / q[0], p = pressure(q, volume), u = dot(q + 1, normal) * volume;
    out[0] = q[0] * u;
    for (int k = 0; k < dim_; ++k) out[1 + k] = q[1 + k] * u + p * normal[k];
    out[dim_ + 1] = (q[dim_ + 1] + p) * u;
    return std::abs(u) + std::sqrt(gamma_ * p * volume);
  }

  double speed(double const* q, double const* normal) const override {
    double const volume = 1 / q[0];
    return std::abs(dot(q + 1, normal) * volume) + std::sqrt(gamma_ * pressure(q, volume) * volume);
  }

  bool admits(double const* q) const override { return q[0] > 0 && pressure(q, 1 / q[0]) > 0; }

  void reflect(double const* q, double const* normal, double* out) const override {
    double const across = dot(q + 1, normal);
    std::copy_n(q, dim_ + 2, out);
    for (int k = 0; k < dim_; ++k) out[1 + k] -= 2 * across * normal[k];
  }

 private:
  double dot(double const* a, double const* b) const {
    double sum = 0;
    for (int k = 0; k < dim_; ++k) sum += a[k] * b[k];
    return sum;
  }
  double pressure(double const* q, double volume) const {
    return (gamma_ - 1) * (q[dim_ + 1] - 0.5 * dot(q + 1, q + 1) * volume);
  }

  int dim_;
  double gamma_;
};

class Rusanov : public NumericalFlux {
 public:
  explicit Rusanov(Law const& law) : law_(law), other_(law.variables()) {}

  void evaluate(double const* left, double const* right, double const* normal, double* out) override {
    double const fastest = std::max(law_.normalFlux(left, normal, out), law_.normalFlux(right, normal, other_.data()));
    for (std::size_t c = 0; c < other_.size(); ++c)
      out[c] = 0.5 * (out[c] + other_[c] + fastest * (left[c] - right[c]));
  }

 private:
  Law const& law_;
  std::vector<double> other_;
};

}  // namespace

std::unique_ptr<Law> idealGas(int dim, double gamma) { return std::make_unique<IdealGas>(dim, gamma); }
std::unique_ptr<NumericalFlux> rusanov(Law const& law) { return std::make_unique<Rusanov>(law); }

Solver::Solver(Problem const& problem, Law const& law, NumericalFlux& flux, double cfl)
    : problem_(problem),
      law_(law),
      numericalFlux_(flux),
      cfl_(cfl),
      variables_(law.variables()),
      stage_(problem.cells.size() * problem.functions * variables_),
      rate_(stage_.size()),
      left_(variables_),
      right_(variables_),
      flux_(variables_ * problem.dim) {}

void Solver::interpolate(double const* coefficients, double const* basis, double* out) const {
  for (int c = 0; c < variables_; ++c) {
    double sum = 0;
    for (int i = 0; i < problem_.functions; ++i) sum += basis[i] * coefficients[i * variables_ + c];
    out[c] = sum;
  }
}

double Solver::stableStep(std::vector<double> const& state) {
  int const n = problem_.functions;
  double fastest = 0;
  for (std::size_t k = 0; k < problem_.cells.size(); ++k) {
    Cell const& cell = problem_.cells[k];
    auto const look = [&](Rule const& rule, std::size_t q) {
      interpolate(&state[k * n * variables_], &rule.values[q * n], left_.data());
      if (!law_.admits(left_.data())) throw std::runtime_error("the baseline's state is not admissible");
    };
    for (std::size_t q = 0; q < problem_.cellRule.weights.size(); ++q) look(problem_.cellRule, q);
    double rate = 0;
    for (int f = 0; f <= problem_.dim; ++f) {
      double speed = 0;
      for (std::size_t q = 0; q < problem_.faceRules[f].weights.size(); ++q) {
        look(problem_.faceRules[f], q);
        speed = std::max(speed, law_.speed(left_.data(), cell.normals[f].data()));
      }
      rate += speed * cell.faceJacobians[f] / cell.determinant;
    }
    fastest = std::max(fastest, rate);
  }
  for (Face const& face : problem_.faces) {
    if (face.right >= 0) continue;
    Cell const& cell = problem_.cells[face.left];
    Rule const& rule = problem_.faceRules[face.inLeft];
    double const* const normal = cell.normals[face.inLeft].data();
    for (std::size_t q = 0; q < rule.weights.size(); ++q) {
      interpolate(&state[std::size_t(face.left) * n * variables_], &rule.values[q * n], left_.data());
      law_.reflect(left_.data(), normal, right_.data());
      fastest = std::max(fastest, (problem_.dim + 1) * law_.speed(right_.data(), normal) *
                                      cell.faceJacobians[face.inLeft] / cell.determinant);
    }
  }
  return cfl_ * 4 / ((problem_.degree + 1) * (problem_.degree + 2) * problem_.dim * fastest);
}

void Solver::rightHandSide(std::vector<double> const& state) {
  int const n = problem_.functions, m = variables_, dim = problem_.dim;
  auto const add = [&](double const* basis, double factor, double const* values, double* to) {
    for (int i = 0; i < n; ++i) {
      double const weight = factor * basis[i];
      for (int c = 0; c < m; ++c) to[i * m + c] += weight * values[c];
    }
  };
  std::fill(rate_.begin(), rate_.end(), 0.0);
  Rule const& rule = problem_.cellRule;
  for (std::size_t k = 0; k < problem_.cells.size(); ++k)
    for (std::size_t q = 0; q < rule.weights.size(); ++q) {
      interpolate(&state[k * n * m], &rule.values[q * n], left_.data());
      law_.flux(left_.data(), flux_.data());
      for (int a = 0; a < dim; ++a) {
        for (int c = 0; c < m; ++c) {
          double sum = 0;
          for (int d = 0; d < dim; ++d) sum += problem_.cells[k].inverse[a * dim + d] * flux_[c * dim + d];
          right_[c] = sum;
        }
        add(&rule.gradients[(q * dim + a) * n], rule.weights[q], right_.data(), &rate_[k * n * m]);
      }
    }
  for (Face const& face : problem_.faces) {
    Cell const& cell = problem_.cells[face.left];
    Rule const& onLeft = problem_.faceRules[face.inLeft];
    Rule const& onRight = problem_.faceRules[face.inRight];
    double const* const normal = cell.normals[face.inLeft].data();
    std::size_t const left = std::size_t(face.left) * n * m, right = std::size_t(face.right) * n * m;
    double const toLeft = -cell.faceJacobians[face.inLeft] / cell.determinant;
    double const toRight =
        face.right < 0 ? 0 : cell.faceJacobians[face.inLeft] / problem_.cells[face.right].determinant;
    for (std::size_t q = 0; q < onLeft.weights.size(); ++q) {
      interpolate(&state[left], &onLeft.values[q * n], left_.data());
      if (face.right < 0)
        law_.reflect(left_.data(), normal, right_.data());
      else
        interpolate(&state[right], &onRight.values[q * n], right_.data());
      numericalFlux_.evaluate(left_.data(), right_.data(), normal, flux_.data());
      add(&onLeft.values[q * n], toLeft * onLeft.weights[q], flux_.data(), &rate_[left]);
      if (face.right >= 0) add(&onRight.values[q * n], toRight * onLeft.weights[q], flux_.data(), &rate_[right]);
    }
  }
}

void Solver::advance(std::vector<double>& state, int steps) {
  for (int done = 0; done < steps; ++done) {
    double const step = stableStep(state);
    rightHandSide(state);
    for (std::size_t i = 0; i < state.size(); ++i) stage_[i] = state[i] + step * rate_[i];
    rightHandSide(stage_);
    for (std::size_t i = 0; i < state.size(); ++i) stage_[i] = 0.75 * state[i] + 0.25 * (stage_[i] + step * rate_[i]);
    rightHandSide(stage_);
    for (std::size_t i = 0; i < state.size(); ++i) state[i] = (state[i] + 2 * (stage_[i] + step * rate_[i])) / 3;
  }
}

}  // namespace plain
