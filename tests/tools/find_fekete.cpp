// Finds Fekete points, and prints the rows of polynomial/tables/fekete_points.hpp.
//
//   find_fekete DIM DEGREE STARTS
//
// The set is symmetric and has Gauss-Lobatto points on the edges. The other points climb to a local maximum of the
// Vandermonde determinant, first from the warp-blend points and then from seeded perturbations of the best set so far.
#include <weft/polynomial/orthonormal.hpp>
#include <weft/polynomial/point_set.hpp>

#include <Eigen/LU>
#include <cstdio>
#include <map>
#include <random>
#include <string>

namespace {

using namespace weft::detail;
using Eigen::MatrixXd;
using Eigen::VectorXd;

// The unknowns are the logarithms of each orbit's distinct barycentric coordinates, less a constant.
class Determinant {
 public:
  Determinant(int dim, int degree)
      : cell_{Shape::Simplex, dim}, degree_(degree), points_(allPoints<double>(cell_, NodeKind::WarpBlend, degree)) {
    int column = 0;
    forEachLatticePoint(cell_, degree, [&](MultiIndex const& n) {
      LatticeIndex const index{degree - n[0] - n[1] - n[2], n[0], n[1], n[2]};
      LatticeIndex sorted = index;
      std::sort(sorted.rbegin(), sorted.rend());
      if (sorted[2] > 0) {
        Node node{column, {-1, -1, -1, -1}};
        for (int v = 0; v <= dim; ++v) {
          if (index[v] == 0) continue;
          auto const [entry, isNew] = numbers_.try_emplace({sorted, index[v]}, start_.size());
          if (isNew) start_.push_back(std::log(v == 0 ? 1 - points_.col(column).sum() : points_(v - 1, column)));
          node.unknowns[v] = entry->second;
        }
        nodes_.push_back(node);
        if (index == sorted) orbits_.emplace_back(index, node);
      }
      ++column;
    });
  }

  VectorXd warpBlend() const { return Eigen::Map<VectorXd const>(start_.data(), std::ssize(start_)); }

  // log |det V|. Its derivative along point i is that of Lagrange function i at that point.
  double operator()(VectorXd const& x, VectorXd& gradient) {
    for (Node const& node : nodes_)
      for (int k = 0; k < cell_.dim; ++k) points_(k, node.column) = lambda(node, x)(k + 1);
    auto const table = tabulateOrthonormal(cell_, degree_, points_, 1);
    int const n = table.functions;
    Eigen::PartialPivLU<MatrixXd> const lu(Eigen::Map<MatrixXd const>(table.data.data(), n, n));
    MatrixXd const inverse = lu.inverse();
    gradient.setZero(x.size());
    for (Node const& node : nodes_) {
      Eigen::Vector4d slope = Eigen::Vector4d::Zero();
      for (int k = 1; k <= cell_.dim; ++k)
        slope(k) = inverse.row(node.column).dot(Eigen::Map<VectorXd const>(&table(k, 0, node.column, 0), n));
      Eigen::Vector4d const at = lambda(node, x);
      for (int v = 0; v < 4; ++v)
        if (node.unknowns[v] >= 0) gradient(node.unknowns[v]) += at(v) * (slope(v) - slope.dot(at));
    }
    return lu.matrixLU().diagonal().array().abs().log().sum();
  }

  void print(VectorXd const& x) const {
    for (auto const& [n, node] : orbits_) {
      Eigen::Vector4d const at = lambda(node, x);
      std::printf("    {%d, {%d, %d, %d, %d}, {%.16g, %.16g, %.16g, %.16g}},\n", cell_.dim, n[0], n[1], n[2], n[3],
                  at(0), at(1), at(2), at(3));
    }
  }

 private:
  struct Node {
    int column;
    std::array<int, 4> unknowns;  // of each barycentric coordinate, or -1 where it is zero
  };

  static Eigen::Vector4d lambda(Node const& node, VectorXd const& x) {
    Eigen::Vector4d at;
    for (int v = 0; v < 4; ++v) at(v) = node.unknowns[v] < 0 ? 0 : std::exp(x(node.unknowns[v]));
    return at / at.sum();
  }

  ReferenceCell cell_;
  int degree_;
  MatrixXd points_;
  std::map<std::pair<LatticeIndex, int>, int> numbers_;
  std::vector<double> start_;
  std::vector<Node> nodes_;
  std::vector<std::pair<LatticeIndex, Node>> orbits_;
};

// BFGS. Near the top, where the value no longer changes, a step is judged by the gradient.
double climb(Determinant& determinant, VectorXd& x, double tolerance) {
  VectorXd gradient, nextGradient;
  MatrixXd const identity = MatrixXd::Identity(x.size(), x.size());
  MatrixXd inverseHessian = 0.02 * identity;
  double value = determinant(x, gradient);
  for (int iteration = 0; iteration < 500 && gradient.norm() > tolerance; ++iteration) {
    VectorXd step = inverseHessian * gradient;
    step *= std::min(1.0, 0.3 / step.norm());
    double next = determinant(x + step, nextGradient);
    for (; !(next > value - 1e-10) && step.norm() > 1e-14; next = determinant(x + step, nextGradient)) step /= 3;
    VectorXd const change = gradient - nextGradient;
    if (double const curvature = change.dot(step); curvature > 0) {
      MatrixXd const projection = identity - step * change.transpose() / curvature;
      inverseHessian = projection * inverseHessian * projection.transpose() + step * step.transpose() / curvature;
    }
    x += step, value = next, gradient = nextGradient;
  }
  return value;
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 4) fail("usage: find_fekete DIM DEGREE STARTS");
  int const dim = std::stoi(argv[1]), degree = std::stoi(argv[2]), starts = std::stoi(argv[3]);
  if (dim < 2 || dim > 3 || degree < 4) fail("the dimension is 2 or 3, and the degree at least 4.");
  Determinant determinant(dim, degree);
  VectorXd best = determinant.warpBlend();
  double highest = climb(determinant, best, 1e-2);
  std::mt19937 random(degree);
  for (int start = 1; start < starts; ++start) {
    VectorXd x = best;
    for (double& unknown : x) unknown += (0.3 + 0.2 * (start % 4)) * (0x1p-32 * static_cast<double>(random()) - 0.5);
    if (double const value = climb(determinant, x, 1e-2); value > highest + 1e-3) highest = value, best = x;
  }
  std::cerr << "log determinant = " << climb(determinant, best, 1e-12) << '\n';
  determinant.print(best);
} catch (std::exception const& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
