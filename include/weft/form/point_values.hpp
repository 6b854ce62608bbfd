// The values of a function at points: u({x, y}) and u.at(points).
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/form/terms.hpp>
#include <weft/space/field_values.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail {

// The type and the shape of the value of a function F, and the function as an input that assembly can evaluate.
template <class F>
struct PointValueOf {
  static_assert(
      F::factor != allFactors,
      "weft: a function of a product space has no single value. Take its factors with split() or element<i>().");
  using T = typename F::Scalar;
  static constexpr int factor = std::max(F::factor, 0);
  static constexpr BasisTraits basis = F::Space::template traits<factor>;
  static constexpr ValueShape extent = F::isComponent ? ValueShape{} : ValueShape{basis.rows, basis.cols};

  static Input<T> input(F const& f) {
    return {Quantity::Function, 0, true, fieldValues<T, typename F::Space, factor>(f.handle()), 0, f.handle().component,
            extent.size()};
  }
};

// Collective. `count` points as the columns of a matrix. Throws Error if any rank's have the wrong dimension.
template <class R, class M>
WEFT_COLD Dense<R> pointColumns(MeshData<R> const& meshData, std::vector<M> const& coordinates, std::size_t count,
                                bool sizesAgree) {
  if (anyRank(meshData.communicator(), !sizesAgree || coordinates.size() != count * meshData.realDim()))
    fail("a point of ", meshData.name(), " has ", meshData.realDim(), " coordinates, and this one does not.");
  Dense<R> points(meshData.realDim(), count);
  for (std::size_t k = 0; k < coordinates.size(); ++k) points.data()[k] = convert<R>(coordinates[k]);
  return points;
}

// Collective. The entries of the value at a point that all ranks name. Rank 0 looks for it, and tells the others.
template <class T, class M>
WEFT_COLD std::vector<T> sharedValue(Input<T> const& input, std::vector<M> const& coordinates) {
  auto const& meshData = *input.function.meshData;
  Communicator const& comm = meshData.communicator();
  auto const point = pointColumns(meshData, coordinates, 1, true);
  auto sampled = evaluateAt(input, comm.rank() == 0 ? point : Dense<RealOf<T>>(meshData.realDim(), 0));
  if (anyRank(comm, comm.rank() == 0 && sampled.found[0] == 0)) failOutside(meshData, point.data());
  broadcast(comm, sampled.values);
  return sampled.values;
}

// What u(point) does.
template <FiniteElementFunction F, class M>
auto valueAt(F const& f, std::vector<M> const& coordinates) {
  using Of = PointValueOf<F>;
  return shapedValue<typename Of::T, Of::extent>(sharedValue(Of::input(f), coordinates).data());
}

// What u.at(points) does.
template <FiniteElementFunction F, class Points>
auto valuesAt(F const& f, Points const& points) {
  using Of = PointValueOf<F>;
  using T = typename Of::T;
  using M = typename F::MeshType::Scalar;
  std::vector<M> coordinates;
  std::size_t count = 0;
  bool sizesAgree = true;
  auto const add = [&](PointArgument<M> const& point) {
    coordinates.insert(coordinates.end(), point.coordinates.begin(), point.coordinates.end());
    ++count;
    sizesAgree = sizesAgree && coordinates.size() == count * F::MeshType::CellType::realDim;
  };
  if constexpr (language::EigenMatrix<Points>)
    for (Eigen::Index c = 0; c < points.cols(); ++c) add(points.col(c));
  else
    for (auto const& point : points) add(point);
  auto const input = Of::input(f);
  auto const sampled = evaluateAt(input, pointColumns(*input.function.meshData, coordinates, count, sizesAgree));
  std::vector<std::optional<decltype(shapedValue<T, Of::extent>(sampled.values.data()))>> values(count);
  for (std::size_t p = 0; p < count; ++p)
    if (sampled.found[p] != 0) values[p] = shapedValue<T, Of::extent>(&sampled.values[p * Of::extent.size()]);
  return values;
}

}  // namespace weft::detail
