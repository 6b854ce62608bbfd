// expect: weft: Exact{} cannot integrate a coefficient that varies within a cell
#include <weft/weft.hpp>
using namespace weft;

int main() {
  auto mesh = boxMesh<Simplex<2>>(2);
  auto Vh = Pch<1>(mesh);
  auto u = Vh->element();
  form2(Vh, Vh) = integrate(elements(mesh), abs(Px()) * inner(gradt(u), grad(u)), Exact{});
}
