// The three-field method: each side has its own solution u and flux λ, and meets a trace φ on a third mesh.
//
//   -Δu = 2π² g,   u = g = sin(πx) cos(πy) on the boundary,
//   ∫ μ (u₁ - φ) = 0,   ∫ μ (u₂ - φ) = 0,   ∫ (λ₁ + λ₂) χ = 0 on the interface x = 0.45.
//
// It is stable if the trace has no more unknowns than the fluxes can see, so its mesh is the coarsest.
#include "support/two_boxes.hpp"
using namespace weft;
using namespace example;

template <int dim, int k>
double threeField(double size, int level, std::string& written) {
  auto left = slab<dim>(0, 0.45, size, level, 0);
  auto right = slab<dim>(0.45, 1, size + 0.001, level, 0.04);
  auto seam = [](auto mesh, char const* side) { return mesh->trace(markedfaces(mesh, side)); };
  auto seam1 = seam(left, "xmax");
  auto seam2 = seam(right, "xmin");
  auto skeleton = seam(slab<dim>(0.44, 0.45, 1.25 * size, level, -0.02), "xmax");
  auto all = meshes(left, right, seam1, seam2, skeleton);
  using Flux = Lagrange<k, Mortar>;
  auto Xh = FunctionSpace<decltype(all), bases<Lagrange<k>, Lagrange<k>, Flux, Flux, Lagrange<k>>>::New(all);
  auto U = Xh->element();
  auto [u1, u2, lambda1, lambda2, phi] = U.split();

  auto g = wave();
  auto a = form2(_trial = Xh, _test = Xh);
  auto l = form1(_test = Xh);
  auto addSide = [&](auto const& u, auto const& lambda, auto const& trace) {
    a += integrate(elements(u.mesh()), inner(gradt(u), grad(u))) + on(markedfaces(u.mesh(), "outer"), u, g);
    a += integrate(elements(lambda.mesh()), (idt(trace) - idt(u)) * id(lambda) + (id(trace) - id(u)) * idt(lambda));
    l += integrate(elements(u.mesh()), 2 * std::numbers::pi * std::numbers::pi * g * id(u));
  };
  addSide(u1, lambda1, phi);
  addSide(u2, lambda2, phi);
  a += on(boundaryfaces(skeleton), phi, g);
  a.solve(_rhs = l, _solution = U);

  exporter(right, "three_field_right").add("u", u2).save();
  written = exporter(left, "three_field_left").add("u", u1).save();
  return std::hypot(normL2(elements(left), idv(u1) - g, 2 * k + 4), normL2(elements(right), idv(u2) - g, 2 * k + 4));
}

int main(int argc, char** argv) {
  return studyMain(argc, argv, "Solves Poisson's equation by the three-field method on finer and finer meshes.",
                   []<int dim, int k>(double size, int level, std::string& written) {
                     return threeField<dim, k>(size, level, written);
                   });
}
