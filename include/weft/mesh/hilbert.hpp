// Positions along Hilbert's space-filling curve, which keep cells that are close in space close in memory.
#pragma once

#include <weft/core/collective.hpp>
#include <weft/core/math.hpp>
#include <weft/mesh/box.hpp>
#include <weft/mesh/piece.hpp>

#include <vector>

namespace weft::detail::meshing {

// The curve visits the 2^dim octants of a cube in the order of the Gray code, reflected so that it enters at corner
// `entry` and with its axes rotated by `turn`. Entry [8 * state + octant] is 8 * (state within the octant) + its
// place in that order, where state = 8 * turn + entry.
WEFT_COLD inline std::array<std::uint8_t, 192> hilbertSteps(int dim) {
  auto const gray = [](unsigned i) { return i ^ (i >> 1); };
  auto const rotated = [dim](unsigned set, int by) { return ((set << by) | (set >> (dim - by))) & ((1U << dim) - 1); };
  std::array<std::uint8_t, 192> steps{};
  for (int turn = 0; turn < dim; ++turn) {
    for (unsigned entry = 0; entry < 1U << dim; ++entry) {
      for (unsigned place = 0; place < 1U << dim; ++place) {
        unsigned const nextEntry = entry ^ rotated(place == 0 ? 0 : gray((place - 1) & ~1U), turn);
        int const nextTurn = (turn + 1 + (place == 0 ? 0 : std::countr_one((place - 1) | 1U))) % dim;
        steps[8 * (8 * turn + entry) + (rotated(gray(place), turn) ^ entry)] =
            static_cast<std::uint8_t>(8 * (8 * nextTurn + nextEntry) + place);
      }
    }
  }
  return steps;
}

// Keys below 2^bits for the centres of the cells, on one curve through the pieces of all ranks of `comm`, or, with
// no communicator, through this piece alone.
template <class T>
[[gnu::noinline]] std::vector<GlobalIndex> hilbertKeys(Piece<T> const& piece, int bits,
                                                       Communicator const* comm = nullptr) {
  int const dim = piece.realDim;
  int const corners = piece.cell.vertexCount();
  Box box;
  for (std::size_t i = 0; i < piece.coordinates.size(); i += dim) {
    Point x{};
    for (int k = 0; k < dim; ++k) x[k] = convert<double>(piece.coordinates[i + k]);
    box.add(x);
  }
  if (comm != nullptr)
    allReduce(*comm, std::span(&box, 1), [](Box a, Box const& b) {
      a.add(b);
      return a;
    });
  int const levels = bits / dim;
  double const side = box.longestSide();
  double const last = std::ldexp(1 - 1e-9, levels);
  auto const steps = hilbertSteps(dim);
  std::vector<GlobalIndex> keys(piece.cellCount());
  for (Index c = 0; c < piece.cellCount(); ++c) {
    std::array<GlobalIndex, 3> at{};
    Point sum{};
    for (int v = 0; v < corners; ++v) {
      T const* const x = piece.corner(c, v);
      for (int k = 0; k < dim; ++k) sum[k] += convert<double>(x[k]) - box.lower[k];
    }
    for (int k = 0; k < dim; ++k) {
      double const share = sum[k] / (corners * side);
      at[k] = share < 1 ? static_cast<GlobalIndex>(share * last) : 0;
    }
    GlobalIndex key = 0;
    for (int level = levels - 1, step = 0; level >= 0; --level) {
      step = steps[(step & ~7) + ((at[0] >> level) & 1) + 2 * ((at[1] >> level) & 1) + 4 * ((at[2] >> level) & 1)];
      key = (key << dim) + (step & 7);
    }
    keys[c] = key;
  }
  return keys;
}

}  // namespace weft::detail::meshing
