// expect: weft: N() and dn are not defined over the cells of a volume mesh
#include <weft/weft.hpp>

using namespace weft;

int main() {
  auto mesh = boxMesh<Simplex<2>>(1);
  auto Vh = Pch<1>(mesh);
  auto u = Vh->element();
  form1(Vh) = integrate(elements(mesh), grad(u) * N());
}
