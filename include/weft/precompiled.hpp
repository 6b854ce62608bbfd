// What Weft::precompiled builds once: the entry points, in double, of all that does not depend on a program's forms.
// With WEFT_INSTANTIATE they are defined here, and otherwise only declared, which hides all below them.
#pragma once

#include <weft/form/mesh_actions.hpp>
#include <weft/form/point_values.hpp>
#include <weft/io/exporter.hpp>
#include <weft/io/load_mesh.hpp>
#include <weft/mesh/box_mesh.hpp>
#include <weft/mesh/make_mesh.hpp>
#include <weft/mesh/refine.hpp>
#include <weft/method/newton.hpp>

#ifdef WEFT_INSTANTIATE
#define WEFT_CLASS(...) template class __VA_ARGS__;
#define WEFT_FUNCTION(...) template decltype(__VA_ARGS__) __VA_ARGS__;
#else
#define WEFT_CLASS(...) extern template class __VA_ARGS__;
#define WEFT_FUNCTION(...) extern template decltype(__VA_ARGS__) __VA_ARGS__;
#endif

namespace weft {
WEFT_CLASS(SystemMatrix<double>)
WEFT_CLASS(LinearForm<double>)
WEFT_CLASS(BilinearForm<double>)
}  // namespace weft

namespace weft::detail {
WEFT_CLASS(FiniteElement<double>)
WEFT_FUNCTION(lagrangeElement<double>)
WEFT_FUNCTION(cachedRule<double>)
WEFT_FUNCTION(allPoints<double>)
WEFT_CLASS(Grid<double>)
WEFT_CLASS(gmsh::Loader<double>)
WEFT_FUNCTION(meshing::boxPiece<double>)
WEFT_FUNCTION(meshing::pieceFromArrays<double>)
WEFT_FUNCTION(meshing::refinedPiece<double>)
WEFT_FUNCTION(meshing::submeshPiece<double>)
WEFT_FUNCTION(meshing::tracePiece<double>)
WEFT_FUNCTION(selectEntities<double>)
WEFT_FUNCTION(selectSide<double>)
WEFT_FUNCTION(locate<double>)
WEFT_FUNCTION(meshing::groupsOf<double>)
WEFT_CLASS(SpaceData<double>)
WEFT_CLASS(FunctionHandle<double>)
WEFT_FUNCTION(makeFactors<double, double>)
WEFT_FUNCTION(sketchOf<double, double>)
WEFT_FUNCTION(readField<double, double, double>)
WEFT_CLASS(Integrand<double>)
WEFT_CLASS(IntegralList<double>)
WEFT_FUNCTION(assembleMatrix<double, double>)
WEFT_FUNCTION(assembleVector<double, double>)
WEFT_FUNCTION(assembleValue<double>)
WEFT_FUNCTION(sample<double>)
WEFT_FUNCTION(evaluateAt<double>)
WEFT_FUNCTION(sharedValue<double, double>)
WEFT_FUNCTION(applyDofs<double, double>)
WEFT_FUNCTION(storeDofs<double>)
WEFT_CLASS(ConditionSet<double>)
WEFT_CLASS(Newton<double>)
WEFT_CLASS(vtk::Writer<double>)
}  // namespace weft::detail

#undef WEFT_FUNCTION
#undef WEFT_CLASS
