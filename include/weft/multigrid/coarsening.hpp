// The spaces of multigrid in the degree are chosen here: each level's space follows from the next finer one.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/element/lagrange.hpp>
#include <weft/mesh/mesh_data.hpp>
#include <weft/space/space_data.hpp>

#include <algorithm>
#include <memory>
#include <vector>

namespace weft::detail {

// Whether every factor is a nodal element with all the polynomials of its degree. Only such spaces can be coarsened.
template <class R>
bool isLagrange(SpaceData<R> const& space) {
  return std::all_of(space.factors().begin(), space.factors().end(), [](Factor<R> const& factor) {
    return factor.field->nodal &&
           factor.element->size() == polynomialCount(factor.element->cell(), factor.element->degree());
  });
}

// Collective. The space of the next coarser level, or null if there is none. Discontinuous factors first become
// continuous at the same degree, which takes their penalty out of the problem. After that the degrees are halved from
// level to level, down to 1. Piecewise constants stay as they are.
template <class R>
WEFT_COLD std::shared_ptr<SpaceData<R> const> coarserSpace(SpaceData<R> const& fine, MeshData<R> const& meshData) {
  bool makesContinuous = false;
  bool halves = false;
  for (Factor<R> const& factor : fine.factors()) {
    makesContinuous = makesContinuous || (!factor.field->traits.shared && factor.element->degree() > 0);
    halves = halves || factor.element->degree() > 1;
  }
  if (!makesContinuous && !halves) return nullptr;
  std::vector<Factor<R>> factors = fine.factors();
  for (Factor<R>& factor : factors) {
    Field field = *factor.field;
    int const degree = factor.element->degree();
    // A factor that is continuous already waits while others become so.
    if (degree == 0 || (field.traits.shared && (makesContinuous || degree == 1))) continue;
    field.traits.degree = makesContinuous ? degree : degree / 2;
    field.traits.shared = field.traits.continuous = true;
    field.element = factor.element =
        &lagrangeElement<R>(factor.element->cell(), field.traits.degree, NodeKind::WarpBlend);
    field.dofMap = std::make_shared<DofMap const>(meshData.topology(), factor.element->layout(), true);
    factor.field = std::make_shared<Field const>(std::move(field));
  }
  return std::make_shared<SpaceData<R> const>(std::move(factors), fine.nearNullSpaceMaker());
}

}  // namespace weft::detail
