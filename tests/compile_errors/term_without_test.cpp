// expect: weft: every term of a bilinear form needs a test function
#include <weft/weft.hpp>

using namespace weft;

int main() {
  auto mesh = boxMesh<Simplex<2>>(1);
  auto Vh = Pch<1>(mesh);
  auto u = Vh->element();
  form2(Vh, Vh) = integrate(elements(mesh), idt(u) * id(u) + idt(u));
}
