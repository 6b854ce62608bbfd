// The mortar method: Poisson's equation on two meshes that do not match where they meet, at x = 0.45.
//
//   -Δu = 2π² g,   u = g = sin(πx) cos(πy) on the boundary,   ∫ μ (u₁ - u₂) = 0 on the interface for all multipliers μ.
#include "support/two_boxes.hpp"
using namespace weft;
using namespace example;

template <int dim, int k>
double mortar(double size, int level, std::string& written) {
  using Part = Mesh<Simplex<dim>>;
  using Seam = Mesh<Simplex<dim - 1, 1, dim>>;
  using Space = FunctionSpace<meshes<Part, Part, Seam>, bases<Lagrange<k>, Lagrange<k>, Lagrange<k, Mortar>>>;
  auto left = slab<dim>(0, 0.45, size, level, 0);
  auto right = slab<dim>(0.45, 1, size + 0.001, level, 0.04);
  auto seam = left->trace(markedfaces(left, "xmax"));
  auto Xh = Space::New(meshes(left, right, seam));
  auto U = Xh->element();
  auto [u1, u2, mu] = U.split();

  auto g = wave();
  auto f = 2 * std::numbers::pi * std::numbers::pi * g;
  auto a = form2(_trial = Xh, _test = Xh);
  auto l = form1(_test = Xh);
  a = integrate(elements(left), inner(gradt(u1), grad(u1))) + integrate(elements(right), inner(gradt(u2), grad(u2)));
  a += integrate(elements(seam), (idt(u1) - idt(u2)) * id(mu) + (id(u1) - id(u2)) * idt(mu));
  l = integrate(elements(left), f * id(u1)) + integrate(elements(right), f * id(u2));
  a += on(markedfaces(left, "outer"), u1, g) + on(markedfaces(right, "outer"), u2, g);
  a.solve(_rhs = l, _solution = U);

  exporter(right, "mortar_right").add("u", u2).save();
  written = exporter(left, "mortar_left").add("u", u1).save();
  return std::hypot(normL2(elements(left), idv(u1) - g, 2 * k + 4), normL2(elements(right), idv(u2) - g, 2 * k + 4));
}

int main(int argc, char** argv) {
  return studyMain(argc, argv, "Solves Poisson's equation by the mortar method on finer and finer meshes.",
                   []<int dim, int k>(double size, int level, std::string& written) {
                     return mortar<dim, k>(size, level, written);
                   });
}
