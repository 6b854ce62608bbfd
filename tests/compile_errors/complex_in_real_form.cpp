// expect: weft: a complex expression cannot go into a real form
#include <weft/weft.hpp>

using namespace weft;

int main() {
  auto mesh = boxMesh<Simplex<2>>(1);
  auto Vh = Pch<1>(mesh);
  auto u = Vh->element();
  form1(Vh) = integrate(elements(mesh), std::complex(0.0, 1.0) * id(u));
}
