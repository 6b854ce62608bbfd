// The baseline of the Euler benchmark: the same scheme as one would write it without templates. Sizes are known at run
// time, the law and the numerical flux are virtual, and cells and faces go one at a time. It is otherwise as thrifty as
// plain code can be: an orthonormal basis, tables and geometry made beforehand, each face visited once, no allocation
// in a step, and the cells in Weft's cache-friendly order. It shares no code with Weft's kernels.
#pragma once

#include <array>
#include <memory>
#include <vector>

namespace plain {

class Law {
 public:
  virtual ~Law() = default;
  virtual int variables() const = 0;
  virtual void flux(double const* state, double* out) const = 0;  // [variable][direction]
  // These two return the speed of the fastest wave along the normal, and the first also writes the flux along it.
  virtual double normalFlux(double const* state, double const* normal, double* out) const = 0;
  virtual double speed(double const* state, double const* normal) const = 0;
  virtual bool admits(double const* state) const = 0;
  virtual void reflect(double const* state, double const* normal, double* out) const = 0;
};

class NumericalFlux {
 public:
  virtual ~NumericalFlux() = default;
  virtual void evaluate(double const* left, double const* right, double const* normal, double* out) = 0;
};

std::unique_ptr<Law> idealGas(int dim, double gamma);
std::unique_ptr<NumericalFlux> rusanov(Law const& law);

// A quadrature rule, with the basis at its points.
struct Rule {
  std::vector<double> weights;
  std::vector<double> values;     // [point][function]
  std::vector<double> gradients;  // [point][direction][function]
};

struct Cell {
  double determinant;
  std::array<double, 9> inverse;  // of the Jacobian, by rows
  std::array<std::array<double, 3>, 4> normals;
  std::array<double, 4> faceJacobians;
};

// `right` is -1 at a wall.
struct Face {
  int left, right, inLeft, inRight;
};

struct Problem {
  int dim, degree, functions;
  Rule cellRule;
  std::vector<Rule> faceRules;
  std::vector<Cell> cells;
  std::vector<Face> faces;
};

// Three-stage steps at this share of the stable one. The state is [cell][function][variable].
class Solver {
 public:
  Solver(Problem const& problem, Law const& law, NumericalFlux& flux, double cfl);
  void advance(std::vector<double>& state, int steps);

 private:
  void interpolate(double const* coefficients, double const* basis, double* out) const;
  double stableStep(std::vector<double> const& state);
  void rightHandSide(std::vector<double> const& state);

  Problem const& problem_;
  Law const& law_;
  NumericalFlux& numericalFlux_;
  double cfl_;
  int variables_;
  std::vector<double> stage_, rate_, left_, right_, flux_;
};

}  // namespace plain
