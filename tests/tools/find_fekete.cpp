// Finds Fekete points, and prints the rows of polynomial/tables/fekete_points.hpp.
//
//   find_fekete DIM DEGREE STARTS
//
// The set is symmetric and has Gauss-Lobatto points on the edges. The other points climb to a local maximum of the
// Vandermonde determinant, first from the warp-blend points and then from seeded perturbations of the highest set so
// far. The highest does not always interpolate best, so of the maxima that are no lower than the first, the one with
// the least Lebesgue constant is printed.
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

  // Of the set last evaluated, sampled on one of the parts that the symmetries permute.
  double lebesgue() const {
    int const fine = cell_.dim == 2 ? 120 : 40;
    std::vector<double> samples;
    forEachIndex(cell_, fine, [&](MultiIndex const& n) {
      if (fine - n[0] - n[1] - n[2] < n[0] || n[0] < n[1] || n[1] < n[2]) return;
      for (int k = 0; k < cell_.dim; ++k) samples.push_back(1.0 * n[k] / fine);
    });
    MatrixXd const at = vandermonde(Eigen::Map<MatrixXd>(samples.data(), cell_.dim, std::ssize(samples) / cell_.dim));
    return vandermonde(points_).lu().solve(at).cwiseAbs().colwise().sum().maxCoeff<Eigen::PropagateNaN>();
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

  MatrixXd vandermonde(MatrixXd const& points) const {
    auto const table = tabulateOrthonormal(cell_, degree_, points, 0);
    return Eigen::Map<MatrixXd const>(table.data.data(), table.functions, table.points);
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
  VectorXd top = determinant.warpBlend();
  double const first = climb(determinant, top, 1e-2);
  VectorXd best = top;
  double highest = first, least = determinant.lebesgue();
  std::mt19937 random(degree);
  for (int start = 1; start < starts; ++start) {
    VectorXd x = top;
    for (double& unknown : x)
      if (random() % x.size() < 4) unknown += 3 * (0x1p-32 * static_cast<double>(random()) - 0.5);
    double const value = climb(determinant, x, 1e-2);
    if (value > highest + 1e-3) highest = value, top = x;
    if (!(value > first)) continue;
    if (double const constant = determinant.lebesgue(); constant < least - 1e-2) least = constant, best = x;
  }
  std::cerr << "log determinant = " << climb(determinant, best, 1e-12) << "\nLebesgue constant = " << least << '\n';
  determinant.print(best);
} catch (std::exception const& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
