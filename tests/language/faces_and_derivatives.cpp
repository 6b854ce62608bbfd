// The two sides of interior faces, and derivative against finite differences.
#include <catch2/catch.hpp>

#include "support/figures.hpp"

using namespace weft;
using namespace weft::test;
using Catch::Contains;

TEST_CASE("Sides, jumps and averages on an interface", "[parallel]") {
  auto mesh = shuffledBox<Simplex<2>>(4, 2, 0);
  mesh->mark(elements(mesh), "steel", Px() < 0.5);
  mesh->mark(elements(mesh), "air", Px() > 0.5);
  mesh->mark(faces(mesh), "interface", abs(Px() - 0.5) < 1e-9);
  auto u = project(Pdh<1>(mesh), 5.0);
  u.interpolate(markedelements(mesh, "steel"), 4 * Px());
  auto const all = [](auto const& range, auto const& w) {
    return total(range, vec(leftface(idv(w)), rightface(idv(w)), average(idv(w)), idv(w), comp<0>(jumpv(idv(w))),
                            jump(gradv(w)), jump(idv(w) * oneX()), Nx(), rightface(Nx())));
  };
  using Values = Eigen::Matrix<double, 9, 1>;
  auto const interface = markedfaces(mesh, "interface");
  CHECK(all(interface.from("steel"), u).isApprox(Values(2, 5, 3.5, 3.5, -3, 4, -3, 1, -1)));
  CHECK(all(interface.from("air"), u).isApprox(Values(5, 2, 3.5, 3.5, -3, 4, -3, -1, 1)));
  CHECK(all(markedfaces(mesh, "xmax"), u).isApprox(Values(5, 0, 5, 5, 5, 0, 5, 1, 0)));
  CHECK_THROWS_AS(internalfaces(mesh).from("air"), Error);

  // A function of another mesh has two sides as well.
  auto other = Pdh<1>(shuffledBox<Simplex<2>>(2, 5, 0))->element();
  other.interpolate(idv(u));
  CHECK(all(interface.from("steel"), other).isApprox(Values(2, 5, 3.5, 3.5, -3, 4, -3, 1, -1)));
}

// The sum over the cells of Green's formula: div(q) u + q . grad(u) = {q} . [u] + [q] {u} inside, and q . N u outside.
TEMPLATE_TEST_CASE("Broken functions integrate by parts", "[parallel]", Simplex<1>, (Simplex<2, 2>), Simplex<3>,
                   Hypercube<3>) {
  auto mesh = curvedBox<TestType>(3);
  auto Uh = Pdh<2>(mesh);
  auto Qh = Pdhv<1>(mesh);
  auto const u = randomFunction(Uh, 1);
  auto const q = randomFunction(Qh, 2);
  auto a = form2(_trial = Uh, _test = Qh);
  a = integrate(faces(mesh), dot(average(id(q)), jumpt(idt(u))), 7) +
      integrate(internalfaces(mesh), jump(id(q)) * averaget(idt(u)), 7);
  CHECK(a(q, u) == near(integrate(elements(mesh), divv(q) * idv(u) + gradv(u) * idv(q), 7).evaluate()));
}

namespace {

// The first and second derivatives of a functional along random directions, against central differences.
template <class Functional, class Function>
void checkDerivatives(Functional const& energy, Function& u) {
  auto const space = u.space();
  auto const v = randomFunction(space, 7);
  auto const w = randomFunction(space, 8);
  auto l = form1(space);
  auto a = form2(space, space);
  auto const residual = derivative(energy, u);
  double const step = 1e-6;
  u += step * w;
  double first = energy.evaluate();
  double second = (l = residual)(v);
  u -= 2 * step * w;
  first -= energy.evaluate();
  second -= (l = residual)(v);
  u += step * w;
  CHECK((l = residual)(w) == near(first / (2 * step), 1e-7));
  CHECK((a = derivative(residual, u))(v, w) == near(second / (2 * step), 1e-7));
  CHECK(std::abs(second) > 1e-4 * step);
}

}  // namespace

TEST_CASE("derivative is exact through every function and operator", "[parallel]") {
  auto mesh = shuffledBox<Simplex<2>>(2);
  auto Vh = Pchv<1>(mesh);
  unsigned const seed = GENERATE(1, 2, 3);
  auto u = 0.5 + 0.3 * randomFunction(Vh, seed);
  // A function of the unknown's type, which is not the unknown.
  auto const known = randomFunction(Vh, 10 + seed);
  auto const c = idv(known.component(0));
  auto const x = idv(u.component(0));
  auto const y = comp<1>(idv(u));
  auto const check = [&](auto const& density) { checkDerivatives(integrate(elements(mesh), c * density, 4), u); };
  check(sin(x) * cos(y) + tan(x * y) + asin(x) / acos(y) - atan(x - y) + atan2(x, -y * y));
  check(sinh(x) * cosh(y) + tanh(x / y) + exp(-x) * log(y) + sqrt(x + y) * abs(x - y) + real(conj(x)) * y + imag(y));
  check(pow(x, y) + pow(x, 2.5) + pow(2, y) + pow<3>(x) * pow<-2>(y) + min(x, y * y) * max(x, c) +
        where(x < y && c > 0, x * x, y * x) + chi(x > 0.5) * y + call([](double s) { return s * s; }, c) * x);
  auto const F = eye<2>() + 0.2 * gradv(u);
  check(log(det(F)) + trace(inv(F) * sym(F)) + norm2(pow<2>(F)) + cross(idv(u), trans(F) * dxv(u)) +
        divv(u) * curlv(u));
  auto const A = mat<3, 3>(2 + x, y, 0, c, 3, x, y, 1, 4);
  check(det(A) + dot(inv(A) * vec(x, 1, y), cross(vec(y, x, c), vec(1, x, 0))));

  auto l = form1(Vh);
  CHECK_THROWS_WITH(l = derivative(integrate(elements(mesh), call([](double s) { return s; }, x)), u),
                    Contains("call"));
}

TEST_CASE("derivative is exact on faces, second derivatives and products of spaces", "[parallel]") {
  auto mesh = shuffledBox<Simplex<2>>(3);
  auto U =
      0.1 * randomFunction(
                FunctionSpace<Mesh<Simplex<2>>, bases<RaviartThomas<0>, Lagrange<2, Discontinuous>>>::New(mesh), 1);
  auto const [q, p] = U.split();
  auto const energy = integrate(faces(mesh), cos(dot(jump(idv(p)), idv(q))) + pow<2>(rightface(dnv(p))), 4) -
                      1e-3 * integrate(elements(mesh), inner(hessv(p), hessv(p)) * divv(q) + laplacianv(p) * idv(p));
  checkDerivatives(energy, U);

  // With respect to one factor, the other is a coefficient.
  auto l = form1(p.space());
  l = derivative(integrate(elements(mesh), divv(q) * pow<2>(idv(p))), p);
  CHECK(l(p) == near(2 * total(elements(mesh), divv(q) * pow<2>(idv(p)))));
}
