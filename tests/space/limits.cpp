// A size beyond the index types is refused with its limit, before the memory for it is asked for.
#include <catch2/catch.hpp>
#include <weft/weft.hpp>

using namespace weft;
using Catch::Contains;

TEST_CASE("Too many cells or unknowns are refused") {
  auto const self = Communicator::self();
  CHECK_THROWS_WITH(boxMesh<Simplex<3>>(400, self), Contains("384000000 cells") && Contains("268435455"));

  // 49^3 nodes of 20,000 components.
  using Wide = FunctionSpace<Mesh<Hypercube<3>>, bases<Lagrange<16, Components<20000>>>>;
  CHECK_THROWS_WITH(Wide::New(boxMesh<Hypercube<3>>(3, self)),
                    Contains("2352980000 unknowns") && Contains("2147483647"));
}
