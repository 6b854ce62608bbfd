// expect: weft: a linear form cannot hold a trial function
#include <weft/weft.hpp>

using namespace weft;

int main() {
  auto mesh = boxMesh<Simplex<2>>(1);
  auto Vh = Pch<1>(mesh);
  auto u = Vh->element();
  form1(Vh) = integrate(elements(mesh), idt(u) * id(u));
}
