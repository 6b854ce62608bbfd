// What a checkpoint says of one factor of a function: its mesh, its element, and the layout of a cell's record.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/io/checkpoint/cell_finder.hpp>
#include <weft/io/checkpoint/numbers.hpp>
#include <weft/space/function_handle.hpp>

#include <vector>

namespace weft::detail::checkpoint {

// The words that open a section, in the order of the file.
struct Heading {
  Word shape, dim, order, realDim, cells;
  Word mapping, continuity, degree, size, rows, columns, frames, unknowns;

  static constexpr std::size_t meshWords = 5, length = 13;

  WEFT_COLD std::string mesh() const {
    char const* const kind = shape == 0 ? " cells of type Simplex<" : " cells of type Hypercube<";
    return message(cells, kind, dim, ", ", order, ", ", realDim, '>');
  }

  WEFT_COLD std::string space() const {
    char const* const family = mapping == 1      ? "H(div)"
                               : mapping == 2    ? "H(curl)"
                               : continuity == 0 ? "discontinuous"
                               : continuity == 1 ? "continuous"
                                                 : "mortar";
    return message(unknowns, " unknowns in ", family, " elements of degree ", degree, " with ", rows, " x ", columns,
                   " values");
  }
};

// A function's values on one factor's mesh, cell by cell.
template <class M, class T>
struct Section {
  using R = RealOf<T>;

  WEFT_COLD Section(FunctionHandle<T> const& function, int number)
      : factor(function.space().factors()[function.firstFactor() + number]),
        field(*factor.field),
        meshData(*static_cast<MeshData<M> const*>(field.mesh.get())),
        blockSize(function.isComponent ? 1 : field.blockSize()),
        coordinates(std::size_t(meshing::nodesPerCell(field.topology().cell(), meshData.order())) * meshData.realDim()),
        directions(field.directions ? 12 : 0),
        values(std::size_t(factor.element->size()) * blockSize) {}

  WEFT_COLD Words heading() const {
    BasisTraits const& traits = field.traits;
    bool const scalar = blockSize == 1 && traits.mapping == Mapping::Identity;
    ReferenceCell const cell = field.topology().cell();
    Words words;
    for (GlobalIndex const entry : std::initializer_list<GlobalIndex>{
             cell.isSimplex() ? 0 : 1, cell.dim, meshData.order(), meshData.realDim(),
             field.topology().cellMap().globalCount(),
             traits.mapping == Mapping::Identity        ? 0
             : traits.mapping == Mapping::Contravariant ? 1
                                                        : 2,
             traits.mortar   ? 2
             : traits.shared ? 1
                             : 0,
             traits.degree, factor.element->size(), scalar ? 1 : traits.rows, scalar ? 1 : traits.cols,
             directions > 0         ? 2
             : traits.dependsOnCell ? 1
                                    : 0,
             field.dofMap->map().globalCount() * blockSize})
      words.push_back(static_cast<Word>(entry));
    return words;
  }

  // The reference basis at a point of no symmetry, which tells elements of the same size apart.
  WEFT_COLD Words fingerprint() const {
    constexpr int sixtyFourths[] = {9, 23, 14};
    Dense<R> point(factor.element->cell().dim, 1);
    for (int k = 0; k < point.rows(); ++k) point(k, 0) = convert<R>(sixtyFourths[k] / 64.0);
    Words words;
    for (R const& value : factor.element->tabulate(point).data) words.push_back(wordOf(convert<double>(value)));
    return words;
  }

  // Entry j of the two directions at each of a Hermite triangle's vertices.
  double direction(Index cell, std::size_t j) const {
    return (*field.directions)[2 * std::size_t(field.dofMap->nodes(cell)[j / 4 * 3 + 1]) + j % 4];
  }

  // Between a function's unknown and the cell's, either way.
  T oriented(Index cell, std::size_t dof, T const& value) const {
    signed char const* const signs = field.dofMap->signs(cell);
    return signs != nullptr && signs[dof] < 0 ? T(-value) : value;
  }

  std::size_t recordLength(std::size_t states) const {
    return 1 + coordinates + directions + states * values * widthOf<T>;
  }

  Factor<R> const& factor;
  Field const& field;
  MeshData<M> const& meshData;
  int blockSize;
  std::size_t coordinates, directions, values;  // of one cell
};

// A function at a time. The values are those of FunctionHandle::read: with ghosts when saved, and without when loaded.
template <class T>
struct State {
  Time<T> time;
  std::vector<T> values;
};

}  // namespace weft::detail::checkpoint
