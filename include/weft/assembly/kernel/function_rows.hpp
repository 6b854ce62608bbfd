// The values and derivatives of finite element functions on a chunk of cells, or at any points.
#pragma once

#include <weft/assembly/kernel/cell_basis.hpp>
#include <weft/assembly/kernel/push_forward.hpp>
#include <weft/core/compiler.hpp>
#include <weft/language/differential.hpp>
#include <weft/language/lowering/integrand.hpp>
#include <weft/mesh/search/point_query.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail {

template <class S>
int rowCount(Input<S> const& input) {
  return input.components * language::countOfOrder(input.function.meshData->realDim(), input.order);
}

// A function that an expression names several times is gathered and evaluated once.
template <class S>
class FunctionRows {
 public:
  explicit FunctionRows(CellGeometry<S>& view) : pushForward(view), view_(view) {}

  WEFT_COLD void append(Input<S> const& input, std::vector<PackArray<S>>& rows);

  PushForward<S> pushForward;

 private:
  struct Known {
    S const* values;
    int component;
    PackArray<S> coefficients{}, reference[3] = {}, real[3][derivativeCount(3, 2)] = {};
  };

  WEFT_COLD Known& find(FieldValues<S> const& function, int component);
  WEFT_SCALAR void gather(FieldValues<S> const& function, int component, S* out) const;

  CellGeometry<S>& view_;
  std::vector<Known> known_;
};

template <class S>
void FunctionRows<S>::gather(FieldValues<S> const& function, int component, S* out) const {
  DofMap const& table = *function.factor.field->dofMap;
  std::ptrdiff_t const blockSize = function.factor.field->blockSize();
  std::ptrdiff_t const width = view_.tape.width();
  S const* const values = function.values.get() + component;
  bool const changes = hasCellBasis(function.factor);
  int const count = table.nodesPerCell();
  for (std::ptrdiff_t c = 0; c < width; ++c) {
    Index const* const nodes = table.nodes(view_.cells[c]);
#pragma GCC unroll 2
    for (int i = 0; i < count; ++i) out[i * width + c] = values[nodes[i] * blockSize];
    if (changes) changeBasis(function.factor, view_.meshData, view_.cells[c], false, out + c, width);
  }
}

template <class S>
auto FunctionRows<S>::find(FieldValues<S> const& function, int component) -> Known& {
  for (Known& known : known_)
    if (known.values == function.values.get() && known.component == component) return known;
  PackArray<S> const coefficients = view_.tape.fresh(1, function.factor.element->size());
  view_.tape.then(
      [this, &function, component, coefficients] { gather(function, component, lanes(coefficients.data)); });
  return known_.emplace_back(Known{function.values.get(), component, coefficients});
}

template <class S>
void FunctionRows<S>::append(Input<S> const& input, std::vector<PackArray<S>>& rows) {
  using language::firstOfOrder;
  auto const& element = *input.function.factor.element;
  int const size = element.valueSize();
  bool const mapped = element.mapping() != Mapping::Identity;
  for (int c = input.firstComponent; c < input.firstComponent + input.components; ++c) {
    Known& known = find(input.function, mapped ? 0 : c);
    for (int d = firstOfOrder(view_.realDim, input.order); d < derivativeCount(view_.realDim, input.order); ++d) {
      PackArray<S>& row = known.real[mapped ? c : 0][d];
      if (!row) {
        typename CellGeometry<S>::Products products;
        for (auto const& [slot, factor] : pushForward(element.mapping(), mapped ? c : 0, d)) {
          int const order = derivativeOrder(view_.dim, slot / size);
          int const first = firstOfOrder(view_.dim, order);
          bool const varies = element.degree() > (view_.affine ? order : 0);
          PackArray<S>& block = known.reference[order];
          if (!block)
            block =
                view_.interpolate(element, known.coefficients, first, derivativeCount(view_.dim, order) - 1, varies);
          products.push_back({factor, view_.tape.next(block, slot - first * size)});
        }
        row = view_.tape.dot(products);
      }
      rows.push_back(row);
    }
  }
}

template <class S>
struct PointValues {
  std::vector<S> values;  // the input's rows for each point in turn
  std::vector<char> found;
};

// The input's rows at one point in each of these cells.
template <class S>
WEFT_COLD std::vector<S> evaluateIn(Input<S> const& input, std::vector<Index> const& hosts,
                                    Dense<RealOf<S>> const& referencePoints) {
  std::size_t const count = hosts.size();
  std::size_t const size = rowCount(input);
  std::vector<S> values(count * size);
  Tape<S> tape(count > 64 ? 4 : 1);
  std::size_t const width = tape.width();
  std::vector<Index> cells(width);
  CellGeometry<S> view(tape, *input.function.meshData, cells.data(), {});
  FunctionRows<S> functions(view);
  std::vector<PackArray<S>> rows;
  functions.append(input, rows);
  view.points.resize(view.dim, width);
  for (std::size_t first = 0; first < count; first += width) {
    for (std::size_t c = 0; c < width; ++c) {
      std::size_t const point = std::min(first + c, count - 1);
      cells[c] = hosts[point];
      for (int a = 0; a < view.dim; ++a) view.points(a, c) = referencePoints(a, point);
    }
    tape.run();
    for (std::size_t k = 0; k < std::min(width, count - first) * size; ++k)
      values[first * size + k] = lanes(rows[k % size].data)[k / size];
  }
  return values;
}

// Collective over the function's mesh. Each rank gives its own points, and their goals as for locate.
template <class S>
WEFT_COLD PointValues<S> evaluateAt(Input<S> const& input, Dense<RealOf<S>> const& points,
                                    Dense<RealOf<S>> const* goals = nullptr) {
  auto const& meshData = *input.function.meshData;
  auto query = locate(meshData, points, goals);
  std::vector<S> values;
  collectively(meshData.communicator(), [&] { values = evaluateIn(input, query.cells, query.referencePoints); });
  return {query.reply(values, rowCount(input)), std::move(query.found)};
}

template <class R>
[[noreturn]] WEFT_COLD void failOutside(MeshData<R> const& meshData, R const* point) {
  std::string text;
  for (int k = 0; k < meshData.realDim(); ++k) text += message(k == 0 ? "(" : ", ", convert<double>(point[k]));
  fail("the point ", text, ") is outside ", meshData.name(), ", so a function on that mesh has no value there.");
}

}  // namespace weft::detail
