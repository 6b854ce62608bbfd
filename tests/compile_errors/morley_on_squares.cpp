// expect: Morley needs straight triangles
#include <weft/element/morley.hpp>

auto const& element = weft::finiteElement<weft::Hypercube<2>, weft::Morley>();
