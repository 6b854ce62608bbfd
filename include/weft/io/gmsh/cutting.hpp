// This file turns an element of a Gmsh file into cells: one if it has the right shape, and otherwise simplices that
// conform with those of its neighbours.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/io/gmsh/file.hpp>
#include <weft/mesh/vectors.hpp>

#include <algorithm>
#include <array>
#include <string_view>
#include <vector>

namespace weft::detail::gmsh {

// The cells of one element. Each lists corners of the element, in the order of Weft's reference cell. The simplices all
// start at one apex.
struct Cut {
  static constexpr int centre = 8;      // This stands for a new vertex at the mean of the corners.
  static constexpr int mostCells = 12;  // A hexahedron that is cut from its centre has two for each face.

  int count = 0;
  std::array<std::array<std::uint8_t, 8>, mostCells> cells{};

  bool needsCentre() const { return cells[0][0] == centre; }
  void add(int a, int b, int c, int d) {
    cells[count++] = {static_cast<std::uint8_t>(a), static_cast<std::uint8_t>(b), static_cast<std::uint8_t>(c),
                      static_cast<std::uint8_t>(d)};
  }
};

// Returns the position of an element's corner, which may be Cut::centre.
WEFT_COLD inline meshing::Point cornerPosition(File const& file, Record const& element, int corner) {
  int const count = corner == Cut::centre ? element.type().outline().cornerCount() : 1;
  meshing::Point x{};
  for (int v = 0; v < count; ++v)
    for (int k = 0; k < 3; ++k) x[k] += file.position(file.nodes(element)[count == 1 ? corner : v])[k] / count;
  return x;
}

// Two cells must cut their common square along the same diagonal. By default it is the one through the vertex of least
// tag, which both can see. The cone from a volume's least vertex over its other faces then fits: see Dompierre, Labbé,
// Vallet and Camarero (1999).
//
// Some faces need their other diagonal: one that triangles lie against, and the warped base of a flat pyramid. Then the
// apex is another vertex or, if none will do, the centre.
class ElementCutter {
 public:
  WEFT_COLD ElementCutter(File const& file, ReferenceCell cell) : file_(file), cell_(cell) {
    unsigned families = 0;
    for (auto const& element : file.elements) families |= 1U << element.type().family;
    bool const hasSquares = (families & (1U << Hexahedron | 1U << Prism | 1U << Pyramid)) != 0;
    bool const hasTriangles = (families & (1U << Tetrahedron | 1U << Prism | 1U << Pyramid)) != 0;
    if (hasSquares && hasTriangles) chooseDiagonals();
  }

  Cut operator()(Record const& element) const {
    if (cell_.isSimplex() && !element.type().isSimplex()) return cutUp(element);
    Cut cut{1};
    // Gmsh goes round a square, so its last two corners change places in the binary order.
    cut.cells[0] = {0, 1, 2, 3, 4, 5, 7, 6};
    if (!element.type().isSimplex()) std::swap(cut.cells[0][2], cut.cells[0][3]);
    return cut;
  }

 private:
  // A piece with less of its element's measure than this is worth avoiding.
  static constexpr double sliver = 0.02;

  // Returns the corners of a face, as digits.
  static std::string_view faceOf(Outline const& shape, std::size_t f) {
    return shape.faces.substr(4 * f, shape.faces[4 * f + 3] == ' ' ? 3 : 4);
  }

  // Returns a key for the segment between two corners, which is the same from all elements.
  WEFT_COLD GlobalIndex segment(Record const& element, char a, char b) const {
    auto const [low, high] = std::minmax(file_.nodes(element)[a - '0'], file_.nodes(element)[b - '0']);
    return (GlobalIndex{low} << 31) + high;
  }

  // Returns 0 for the diagonal from the face's first corner, and 1 for the other. One that is in diagonals_ is taken,
  // and of two the earlier.
  WEFT_COLD int diagonalOf(Record const& element, std::string_view face) const {
    if (face.size() == 3) return 0;
    // As an unsigned number, the -1 of a diagonal that is not listed comes last.
    auto const rank = [&](int k) {
      return static_cast<unsigned>(meshing::findKey(diagonals_, order_, segment(element, face[k], face[k + 2])));
    };
    if (!diagonals_.empty() && rank(0) != rank(1)) return rank(0) < rank(1) ? 0 : 1;
    auto const tag = [&](int k) { return file_.nodeTags[file_.nodes(element)[face[k] - '0']]; };
    return std::min(tag(0), tag(2)) < std::min(tag(1), tag(3)) ? 0 : 1;
  }

  // Fills diagonals_: first with those diagonals of squares that are edges of other elements, then with those that
  // pyramids need.
  WEFT_COLD void chooseDiagonals() {
    std::vector<GlobalIndex> all;
    std::vector<GlobalIndex> wished;
    for (auto const& element : file_.elements) {
      Outline const& shape = element.type().outline();
      for (std::size_t f = 0; f < shape.faces.size() / 4; ++f) {
        if (faceOf(shape, f).size() != 4) continue;
        for (int k = 0; k < 2; ++k) all.push_back(segment(element, shape.faces[4 * f + k], shape.faces[4 * f + k + 2]));
      }
      if (element.type().family != Pyramid) continue;
      if (int const k = wishedDiagonal(element); k >= 0) wished.push_back(segment(element, "01"[k], "23"[k]));
    }
    auto const order = meshing::sortedOrder(all);
    for (auto const& element : file_.elements) {
      if (element.dim() != 3) continue;
      auto const edges = element.type().outline().edges;
      for (std::size_t e = 0; e < edges.size(); e += 2)
        if (GlobalIndex const key = segment(element, edges[e], edges[e + 1]); meshing::findKey(all, order, key) >= 0)
          diagonals_.push_back(key);
    }
    for (GlobalIndex const key : wished) diagonals_.push_back(key);
    order_ = meshing::sortedOrder(diagonals_);
  }

  // Returns the two triangles of the square 0123 that meet at `corner`, each with `last` as a fourth vertex.
  static Cut fan(int corner, int last) {
    Cut cut;
    for (int k = 1; k < 3; ++k) cut.add(corner, (corner + k) % 4, (corner + k + 1) % 4, last);
    return cut;
  }

  // Returns the tetrahedra from the apex to the triangles of the faces that do not hold it. The cut is empty if the
  // diagonal of one of the apex's own faces misses it.
  WEFT_COLD Cut cone(Record const& element, int apex) const {
    Cut cut;
    Outline const& shape = element.type().outline();
    for (std::size_t f = 0; f < shape.faces.size() / 4; ++f) {
      auto const face = faceOf(shape, f);
      std::size_t const first = diagonalOf(element, face);
      std::size_t const at = face.find(static_cast<char>('0' + apex));
      if (at != std::string_view::npos) {
        if (face.size() == 4 && at % 2 != first) return {};
        continue;
      }
      auto const corner = [&](std::size_t k) { return face[(first + k) % face.size()] - '0'; };
      for (std::size_t k = 1; k + 1 < face.size(); ++k) cut.add(apex, corner(0), corner(k), corner(k + 1));
    }
    return cut;
  }

  // Returns the oriented measure of one simplex of a cut.
  WEFT_COLD meshing::Point measureOf(Record const& element, std::array<std::uint8_t, 8> const& piece) const {
    auto const origin = cornerPosition(file_, element, piece[0]);
    meshing::Tangents sides{};
    for (int v = 0; v < element.dim(); ++v) {
      sides[v] = cornerPosition(file_, element, piece[v + 1]);
      for (int k = 0; k < 3; ++k) sides[v][k] -= origin[k];
    }
    return meshing::orientedMeasure(sides, element.dim());
  }

  // Returns the diagonal of a pyramid's base that gives the better tetrahedra, or -1 if both will do. A pyramid too
  // flat to show its orientation is taken to have Gmsh's.
  WEFT_COLD int wishedDiagonal(Record const& pyramid) const {
    std::array<double, 4> volumes{};
    double sum = 0;
    for (int k = 0; k < 4; ++k) {
      volumes[k] = measureOf(pyramid, fan(k, 4).cells[0])[0];
      sum += volumes[k];
    }
    double const sign = sum < -sliver * std::abs(volumes[0]) ? -1 : 1;
    double const first = std::min(sign * volumes[0], sign * volumes[2]);
    double const second = std::min(sign * volumes[1], sign * volumes[3]);
    if (std::min(first, second) > sliver * std::abs(sum)) return -1;
    return first > second ? 0 : 1;
  }

  // Returns the least share that a simplex of the cut has in the sum of the signed measures. It is negative if one is
  // turned over.
  WEFT_COLD double leastShare(Record const& element, Cut const& cut) const {
    std::array<meshing::Point, Cut::mostCells> measures{};
    meshing::Point sum{};
    for (int s = 0; s < cut.count; ++s) {
      measures[s] = measureOf(element, cut.cells[s]);
      for (int k = 0; k < 3; ++k) sum[k] += measures[s][k];
    }
    double const square = meshing::dotProduct(sum, sum);
    if (!(square > 0)) return std::numeric_limits<double>::lowest();
    double least = 1;
    for (int s = 0; s < cut.count; ++s) least = std::min(least, meshing::dotProduct(measures[s], sum) / square);
    return least;
  }

  // Cuts an element that is no simplex.
  WEFT_COLD Cut cutUp(Record const& element) const {
    if (cell_.dim == 2) {
      // In a mesh of triangles no neighbour sees the diagonal, so the better one is taken.
      constexpr double tieTolerance = 1e-6;
      bool const secondIsBetter = leastShare(element, fan(1, 0)) > leastShare(element, fan(0, 0)) + tieTolerance;
      return fan(secondIsBetter ? 1 : 0, 0);
    }
    if (element.dim() == 2) return fan(diagonalOf(element, "0123"), 0);
    // Try each apex until one leaves no sliver. The centre is the last resort, since it adds a vertex.
    Cut best;
    double share = 0;
    for (int apex = 0; apex <= Cut::centre && share < sliver; ++apex) {
      if (apex >= element.type().outline().cornerCount() && apex != Cut::centre) continue;
      if (apex == Cut::centre && best.count > 0 && (share > 0 || element.type().order > 1)) break;
      Cut const cut = cone(element, apex);
      if (cut.count == 0) continue;
      if (double const least = leastShare(element, cut); best.count == 0 || least > share) {
        best = cut;
        share = least;
      }
    }
    return best;
  }

  File const& file_;
  ReferenceCell cell_;
  std::vector<GlobalIndex> diagonals_;  // These segments are preferred to the default diagonals.
  std::vector<Index> order_;            // This is their sortedOrder().
};

}  // namespace weft::detail::gmsh
