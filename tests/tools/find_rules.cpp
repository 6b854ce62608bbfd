// Finds symmetric quadrature rules with positive weights and interior points, and prints the rows of
// polynomial/tables/triangle_rules.hpp or tetrahedron_rules.hpp. Link with -lqd.
//
//   find_rules DIM DEGREE PATTERN...        for example:  find_rules 2 5 3 21 21
//
// A pattern names an orbit, as in orbit.hpp. Levenberg-Marquardt runs from seeded random starts until one solves the
// moment equations.
#include <weft/core/numbers/qd.hpp>
#include <weft/polynomial/orbit.hpp>

#include <Eigen/Cholesky>
#include <cstdio>
#include <optional>
#include <random>
#include <string>

namespace {

using namespace weft::detail;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using Point = std::array<double, 4>;

// A symmetric rule is exact if it is so for the symmetric polynomials. These are spanned by the products of the power
// sums of degree 2, 3 and 4 of the centred barycentric coordinates, which are orthonormalised here.
class Invariants {
 public:
  Invariants(int dim, int degree) : dim_(dim) {
    for (int a = 0; 2 * a <= degree; ++a)
      for (int b = 0; 2 * a + 3 * b <= degree; ++b)
        for (int c = 0; 2 * a + 3 * b + 4 * c <= degree && (c == 0 || dim == 3); ++c) powers_.push_back({a, b, c});
    auto const rule = gaussRule<double>({Shape::Simplex, dim}, 2 * degree);
    MatrixXd values(rule.points.cols(), size());
    for (Eigen::Index q = 0; q < values.rows(); ++q) {
      Point lambda{};
      for (int k = 0; k < dim; ++k) lambda[k] = rule.points(k, q);
      lambda[dim] = 1 - rule.points.col(q).sum();
      values.row(q) = std::sqrt(rule.weights[q] * (dim == 2 ? 2 : 6)) * products(lambda);
    }
    change_ = MatrixXd::Identity(size(), size());
    for (int i = 0; i < size(); ++i) {
      for (int j = 0; j < 2 * i; ++j) {  // Gram-Schmidt, twice
        double const overlap = values.col(i).dot(values.col(j % i));
        values.col(i) -= overlap * values.col(j % i);
        change_.row(i) -= overlap * change_.row(j % i);
      }
      change_.row(i) /= values.col(i).norm();
      values.col(i).normalize();
    }
  }

  int size() const { return static_cast<int>(powers_.size()); }

  // The mean of the first is 1, and that of the others 0.
  VectorXd operator()(Point const& lambda) const { return change_ * products(lambda); }

 private:
  VectorXd products(Point const& lambda) const {
    std::array<double, 3> sums{};
    for (int v = 0; v <= dim_; ++v) {
      double const t = lambda[v] - 1.0 / (dim_ + 1);
      sums[0] += t * t, sums[1] += t * t * t, sums[2] += t * t * t * t;
    }
    VectorXd values = VectorXd::Ones(size());
    for (int i = 0; i < size(); ++i)
      for (int k = 0; k < 3; ++k)
        for (int power = 0; power < powers_[i][k]; ++power) values(i) *= sums[k];
    return values;
  }

  int dim_;
  std::vector<MultiIndex> powers_;
  MatrixXd change_;
};

// An orbit's unknowns are the square root of its share of the weight, and numbers whose squares are proportional to
// its distinct coordinates. So no weight is negative and no point is outside.
class Search {
 public:
  Search(int dim, int degree, std::vector<int> patterns)
      : dim_(dim), degree_(degree), patterns_(std::move(patterns)), invariants_(dim, degree) {}

  std::optional<std::vector<Orbit<long double>>> attempt(std::mt19937& random) const {
    std::vector<double> start;
    for (int const pattern : patterns_) {
      start.push_back(std::sqrt(0.5 / static_cast<double>(patterns_.size())));
      for (int k = 0; k <= freeCount(pattern); ++k) start.push_back(0.1 + 0x1p-32 * static_cast<double>(random()));
    }
    VectorXd x = Eigen::Map<VectorXd>(start.data(), std::ssize(start));
    return descend(x) < 1e-7 ? orbits(x) : std::nullopt;
  }

 private:
  Point point(int pattern, double const* unknowns) const {
    Point lambda{};
    double sum = 0;
    for (int v = 0; v <= dim_; ++v) sum += lambda[v] = std::pow(unknowns[1 + orbitLabels(pattern)[v]], 2);
    for (double& coordinate : lambda) coordinate /= sum;
    return lambda;
  }

  VectorXd residual(VectorXd x, MatrixXd* jacobian = nullptr) const {
    VectorXd errors = -VectorXd::Unit(invariants_.size(), 0);
    for (int first = 0; int const pattern : patterns_) {
      auto const moments = [&]() -> VectorXd { return x(first) * x(first) * invariants_(point(pattern, &x(first))); };
      VectorXd const here = moments();
      errors += here;
      int const end = first + freeCount(pattern) + 2;
      for (int j = first; j < end && jacobian != nullptr; ++j) {
        x(j) += 1e-6;
        jacobian->col(j) = (moments() - here) / 1e-6;
        x(j) -= 1e-6;
      }
      first = end;
    }
    return errors;
  }

  // Gives up when 20 steps gain less than a tenth.
  double descend(VectorXd& x) const {
    MatrixXd jacobian(invariants_.size(), x.size());
    VectorXd errors = residual(x, &jacobian);
    double damping = 10, earlier = 2 * errors.norm();
    for (int step = 1; errors.norm() > 1e-12; ++step) {
      if (step % 20 == 0 && errors.norm() > 0.9 * std::exchange(earlier, errors.norm())) break;
      MatrixXd normal = jacobian * jacobian.transpose();
      normal.diagonal().array() += damping;
      VectorXd const trial = x - jacobian.transpose() * normal.llt().solve(errors);
      bool const better = residual(trial).norm() < errors.norm();
      damping *= better ? 0.4 : 3;
      if (better) errors = residual(x = trial, &jacobian);
    }
    return errors.norm();
  }

  std::optional<std::vector<Orbit<long double>>> orbits(VectorXd const& x) const {
    std::vector<Orbit<long double>> found;
    for (int first = 0; int const pattern : patterns_) {
      Point const lambda = point(pattern, &x(first));
      if (x(first) * x(first) < 1e-4 || *std::min_element(lambda.begin(), lambda.begin() + dim_ + 1) < 1e-4) return {};
      Orbit<long double> orbit{degree_, pattern, 0, {}};
      for (int v = 0; v <= dim_ - pattern % 10; ++v) orbit.free[orbitLabels(pattern)[v]] = lambda[v];
      auto const size = static_cast<double>(expand<long double>(dim_, {orbit}).weights.size());
      orbit.weight = x(first) * x(first) / size / (dim_ == 2 ? 2 : 6);
      found.push_back(orbit);
      first += freeCount(pattern) + 2;
    }
    return found;
  }

  int dim_, degree_;
  std::vector<int> patterns_;
  Invariants invariants_;
};

void print(std::vector<Orbit<dd_real>> const& orbits) {
  for (auto const& wide : orbits) {
    auto const orbit = converted<long double>(wide);
    std::printf("    {%d, %d, %.21LgL, {", orbit.degree, orbit.pattern, orbit.weight);
    for (int k = 0; k < freeCount(orbit.pattern); ++k) std::printf("%s%.21LgL", k > 0 ? ", " : "", orbit.free[k]);
    std::puts("}},");
  }
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc < 4) fail("usage: find_rules DIM DEGREE PATTERN...");
  int const dim = std::stoi(argv[1]), degree = std::stoi(argv[2]);
  std::vector<int> patterns;
  for (int i = 3; i < argc; ++i) {
    patterns.push_back(std::stoi(argv[i]));
    auto const known = dim == 2 ? std::vector{3, 21, 111} : std::vector{4, 31, 22, 211, 1111};
    if (dim < 2 || dim > 3 || std::count(known.begin(), known.end(), patterns.back()) == 0)
      fail("the patterns are 3, 21 and 111 in dimension 2, and 4, 31, 22, 211 and 1111 in dimension 3.");
  }
  Search const search(dim, degree, patterns);
  std::mt19937 random(degree);
  for (int attempt = 0; attempt < 200000; ++attempt)
    if (auto const orbits = search.attempt(random)) {
      print(polished<dd_real>(dim, *orbits));
      return 0;
    }
  fail("no rule was found. Try other orbits.");
} catch (std::exception const& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
