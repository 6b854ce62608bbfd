// This file computes positions along Hilbert's space-filling curve. Sorting cells by them keeps those that are close in
// space close in memory, and cutting the curve partitions a mesh.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/numbers/math.hpp>
#include <weft/core/parallel/collective.hpp>
#include <weft/mesh/build/mesh_part.hpp>
#include <weft/mesh/search/box.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail::meshing {

// The curve as a state machine, with 3 turns times 8 entries as states, and 8 octants.
using HilbertSteps = std::array<std::uint8_t, 3 * 8 * 8>;

// The curve visits the 2^dim octants of a cube in the order of the Gray code, reflected so that it enters at corner
// `entry` and with its axes rotated by `turn`. Let state = 8 * turn + entry. Element [8 * state + octant] of the result
// is 8 * (the state within the octant) + the octant's place in that order.
WEFT_COLD inline HilbertSteps hilbertSteps(int dim) {
  auto const gray = [](unsigned i) { return i ^ (i >> 1); };
  auto const rotated = [dim](unsigned set, int by) { return ((set << by) | (set >> (dim - by))) & ((1U << dim) - 1); };
  HilbertSteps steps{};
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

// Each step waits for the one before, so several points take theirs side by side.
inline constexpr int hilbertBatch = 64;

// Computes the keys of a batch of points with integer coordinates, from the highest bit down. The keys must start at 0.
WEFT_PLAIN inline void walkCurve(HilbertSteps const& steps, int dim, int levels,
                                 std::span<std::array<std::uint64_t, 3> const> points, GlobalIndex* keys) {
  std::array<unsigned, hilbertBatch> states{};
  for (int level = levels - 1; level >= 0; --level) {
    for (std::size_t i = 0; i < points.size(); ++i) {
      auto const& [x, y, z] = points[i];
      unsigned const step = steps[states[i] + ((x >> level) & 1) + 2 * ((y >> level) & 1) + 4 * ((z >> level) & 1)];
      keys[i] = (keys[i] << dim) + (step & 7);
      states[i] = step & ~7U;
    }
  }
}

// Returns keys below 2^bits for the centres of the cells. They lie on one curve through the parts of all ranks of
// `comm`, which makes the call collective, or with no communicator through this part alone.
template <class T>
[[gnu::noinline]] std::vector<GlobalIndex> hilbertKeys(MeshPart<T> const& meshPart, int bits,
                                                       Communicator const* comm = nullptr) {
  int const dim = meshPart.realDim;
  int const corners = meshPart.cell.vertexCount();
  Box box;
  for (std::size_t i = 0; i < meshPart.coordinates.size(); i += dim) {
    Point x{};
    for (int k = 0; k < dim; ++k) x[k] = convert<double>(meshPart.coordinates[i + k]);
    box.add(x);
  }
  if (comm != nullptr)
    allReduce(*comm, std::span(&box, 1), [](Box a, Box const& b) {
      a.add(b);
      return a;
    });
  // `scale` takes the sum of a cell's corners to integer coordinates from 0 to just below 2^levels.
  int const levels = bits / dim;
  double const last = std::ldexp(1 - 1e-9, levels);
  double const scale = box.longestSide() > 0 ? last / (corners * box.longestSide()) : 0;
  auto const steps = hilbertSteps(dim);
  Index const cells = meshPart.cellCount();
  // This is MeshPart::corner(), with all that does not change taken out of the loop.
  std::size_t const perCell = meshPart.order == 1 ? 0 : meshPart.valuesPerCell();
  auto const corner = [=, x = meshPart.coordinates.data(), vertices = meshPart.cellVertices.data()](std::size_t c,
                                                                                                    int v) {
    return x + c * perCell + static_cast<std::size_t>(perCell == 0 ? vertices[c * corners + v] : v) * dim;
  };
  auto keys = zeros<GlobalIndex>(cells);
  for (Index first = 0; first < cells; first += hilbertBatch) {
    int const count = std::min(hilbertBatch, cells - first);
    std::array<std::array<std::uint64_t, 3>, hilbertBatch> at{};
    for (int i = 0; i < count; ++i) {
      Point sum{};
      for (int v = 0; v < corners; ++v) {
        __builtin_prefetch(corner(std::min(first + i + lookAhead, cells - 1), v));
        T const* const x = corner(first + i, v);
        for (int k = 0; k < 3; ++k) sum[k] += convert<double>(x[std::min(k, dim - 1)]) - box.lower[k];
      }
      for (int k = 0; k < 3; ++k) at[i][k] = k < dim ? static_cast<GlobalIndex>(std::min(last, sum[k] * scale)) : 0;
    }
    walkCurve(steps, dim, levels, std::span(at).first(count), &keys[first]);
  }
  return keys;
}

}  // namespace weft::detail::meshing
