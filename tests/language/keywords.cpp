// Each keyword of the language has the value that mathematics, <cmath> or Eigen gives it.
#include <catch2/catch.hpp>

#include "support/figures.hpp"

#include <Eigen/Geometry>
#include <Eigen/LU>
#include <cmath>
#include <cstdlib>
#include <numbers>

// None of these may clash.
using namespace std;
using namespace std::numbers;
using namespace weft;
using test::near;
using test::total;

namespace {

// The value of an expression at the point (0.3, 0.6).
template <class E>
auto at(E const& expr) {
  static auto const mesh = [] {
    auto made = boxMesh<Simplex<2>>({0.3, 0.6}, {1.0, 1.0}, {1, 1});
    made->mark(points(made), "corner", Px() + Py() < 1);
    return made;
  }();
  return total(markedpoints(mesh, "corner"), expr);
}

template <class A>
void checkEntries(A const& found, initializer_list<double> wanted) {
  REQUIRE(found.size() == ssize(wanted));
  for (int k = 0; k < found.size(); ++k) {
    CAPTURE(k);
    CHECK(found(k / found.cols(), k % found.cols()) == near(wanted.begin()[k]));
  }
}

}  // namespace

TEST_CASE("Functions and conditions of expressions are those of numbers", "[parallel]") {
  auto const x = Px();
  auto const y = Py();
  double const a = 0.3;
  double const b = 0.6;
  checkEntries(at(vec(sin(x), cos(x), tan(x), asin(x), acos(x), atan(x), atan2(x, -y), sinh(x), cosh(x), tanh(x))),
               {sin(a), cos(a), tan(a), asin(a), acos(a), atan(a), atan2(a, -b), sinh(a), cosh(a), tanh(a)});
  checkEntries(at(vec(exp(x), log(x), sqrt(x), abs(-x), pow(x, y), pow(-x, 3), pow(2, x), pow<-2>(x), pow<0>(x))),
               {exp(a), log(a), sqrt(a), a, pow(a, b), -0.027, pow(2, a), 1 / 0.09, 1});
  checkEntries(at(vec(min(x, y), max(x, y), max(x, x), min(0.1, x), max(x, 1), +x - y / 4, 1 / x, pi * x, Pz())),
               {a, b, a, 0.1, 1, 0.15, 1 / a, pi * a, 0});
  checkEntries(at(vec(x < y, x<x, x <= x, x> y, y >= x, x < y && y < x, x < y || y < x, !(x < y), chi(y),
                      where(x < y, x, log(-x)), where(x > y, log(-x), 2))),
               {1, 0, 1, 0, 1, 0, 1, 0, 1, a, 2});
  auto const z = x + complex(0.0, 1.0) * y;
  checkEntries(at(vec(real(z * z), imag(conj(z)), abs(z), imag(exp(z)), norm2(vec(z, 1)), imag(x))),
               {-0.27, -b, sqrt(0.45), exp(a) * sin(b), sqrt(1.45), 0});
  CHECK(div(7, 2).rem == 1);
  CHECK(max(abs(-2), min(1, 3)) == 2);
}

TEST_CASE("Matrix algebra is Eigen's", "[parallel]") {
  auto const x = Px();
  auto const A = mat<3, 3>(x, 2, -1, Py(), 5, 0.5, 3, -x, 4);
  auto const v = vec(1, x, -2);
  Eigen::Matrix3d const M{{0.3, 2, -1}, {0.6, 5, 0.5}, {3, -0.3, 4}};
  Eigen::Vector3d const w(1, 0.3, -2);
  CHECK(at(A * trans(A) - eye<3>() / 2).isApprox(M * M.transpose() - Eigen::Matrix3d::Identity() / 2));
  CHECK(at(inv(A) + sym(A) + pow<2>(A)).isApprox(M.inverse() + (M + M.transpose()) / 2 + M * M));
  CHECK(at(cross(v, M * v) * trans(v)).isApprox(w.cross(M * w) * w.transpose()));
  checkEntries(at(vec(det(A), trace(A), norm2(A), inner(A, M), dot(trans(v), w), comp<2>(v), comp<1, 0>(A))),
               {M.determinant(), 9.3, M.norm(), M.squaredNorm(), w.squaredNorm(), -2, 0.6});
  checkEntries(at(inv(mat<2, 2>(1, x, 0, 2)) * det(mat<2, 2>(1, 2, 3, 4))), {-2, 0.3, 0, -1});
  checkEntries(at(oneX() + 2 * oneY() + oneZ() + cross(P(), oneX()) * P()), {0.82, 1.64});
  checkEntries(at(trans(mat<2, 3>(1, 2, 3, 4, 5, x))), {1, 4, 2, 5, 3, 0.3});
  auto const apply = [](Eigen::Matrix3d const& m, Eigen::Vector3d const& u, double s) { return s * m * u; };
  CHECK(at(call(apply, A, v, x)).isApprox(0.3 * M * w));

  double variable = 1;
  auto const both = vec(cst(variable), cstRef(variable));
  variable = 2;
  checkEntries(at(both), {1, 2});
}

TEST_CASE("Sizes and normals are those of the cells", "[parallel]") {
  auto brick = boxMesh<Hypercube<3>>({0.0, 0.0, 0.0}, {2.0, 4.0, 6.0}, {2, 2, 2});
  checkEntries(mean(elements(brick), vec(h(), meas(), Px(), Py(), Pz())), {sqrt(14.0), 6, 1, 2, 3});
  checkEntries(mean(markedfaces(brick, "ymin"), vec(h(), meas(), hFace(), measFace(), Nx(), Ny(), Nz())),
               {sqrt(14.0), 6, sqrt(10.0), 3, 0, -1, 0});
  CHECK(measure(edges(brick)) == near(9 * 12));

  auto bent = test::curvedBox<Simplex<3, 2>>(2);
  CHECK(total(elements(bent), 1 / meas()) == near(48));
  CHECK(total(boundaryfaces(bent), P() * trans(N())).isIdentity(1e-12));
  CHECK(total(internalfaces(bent), 1 / measFace()) == near(72, 1e-5));
  auto line = boxMesh<Simplex<1>>(3);
  CHECK(total(boundaryfaces(line), (1 + Px()) * Nx()) == near(1));
}
