// expect: weft: cannot multiply a row by a row
#include <weft/weft.hpp>

using namespace weft;

int main() {
  auto mesh = boxMesh<Simplex<2>>(1);
  auto Vh = Pch<1>(mesh);
  auto u = Vh->element();
  form2(Vh, Vh) = integrate(elements(mesh), gradt(u) * grad(u));
}
