// expect: weft: cannot add or subtract expressions of different shapes
#include <weft/weft.hpp>

using namespace weft;

int main() {
  auto mesh = boxMesh<Simplex<2>>(1);
  auto Vh = Pch<1>(mesh);
  auto u = Vh->element();
  normL2(elements(mesh), gradv(u) - P());
}
