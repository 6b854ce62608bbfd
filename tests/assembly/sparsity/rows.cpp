// Integrals that reach only some of a matrix's rows: those of one component, or those of a few scattered cells.
#include <weft/weft.hpp>

#include <catch2/catch.hpp>
#include <support/meshes.hpp>

using namespace weft;

TEST_CASE("The rows of a test component that no term couples stay empty", "[parallel]") {
  // The last row is such a row. Several sizes let a sanitizer see a write past it, whatever the padding of the array.
  auto const mesh = test::shuffledBox<Simplex<2>>(GENERATE(2, 3, 4, 5));
  auto const Vh = Pchv<1>(mesh);
  auto const Qh = Pch<3>(mesh);
  auto v = Vh->element();
  auto p = Qh->element();
  auto a = form2(_test = Vh, _trial = Qh);
  a = integrate(elements(mesh), idt(p) * comp<0>(id(v)));

  auto const& rows = a.matrix()->entries().owned;
  for (detail::Index row = 0; row < rows.rowCount(); ++row)
    CHECK((rows.rowStart[row + 1] > rows.rowStart[row]) == (row % 2 == 0));
  v = project(Vh, oneX() + 5 * oneY());
  p = project(Qh, Px());
  CHECK(a(v, p) == Approx(0.5).epsilon(1e-13));
}

TEST_CASE("An integral over scattered cells replaces all the old values", "[parallel]") {
  auto const mesh = test::shuffledBox<Simplex<2>>(90);
  mesh->mark(elements(mesh), "spots", sin(300 * Px()) * sin(200 * Py()) > 0.6);
  auto const spots = markedelements(mesh, "spots");
  auto const Qh = Pch<1>(mesh);
  auto p = Qh->element();
  p = project(Qh, 1 + Px());
  auto a = form2(Qh, Qh);
  a = integrate(elements(mesh), idt(p) * id(p));
  a = integrate(spots, idt(p) * id(p));
  CHECK(a(p, p) == Approx(integrate(spots, idv(p) * idv(p)).evaluate()).epsilon(1e-12));
}
