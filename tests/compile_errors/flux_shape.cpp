// expect: weft: a flux has a row for each variable of the state
#include <weft/element/modal.hpp>
#include <weft/mesh/build/box_mesh.hpp>
#include <weft/method/conservation_law.hpp>
#include <weft/space/function_space.hpp>

using namespace weft;

int main() {
  auto Vh = FunctionSpace<Mesh<Simplex<2>>, bases<Modal<1>>>::New(boxMesh<Simplex<2>>(1));
  volumeIntegral(Vh, vec(conserved<0>(), 0));
}
