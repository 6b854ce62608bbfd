// The spaces of the stored checkpoints, and checkpoints from bytes in memory.
#pragma once

#include <weft/element/hermite.hpp>
#include <weft/element/nedelec.hpp>
#include <weft/element/raviart_thomas.hpp>
#include <weft/element/taylor.hpp>
#include <weft/io/checkpoint.hpp>
#include <weft/space/function_space.hpp>

#include "gmsh_files.hpp"
#include "meshes.hpp"

namespace weft::test {

using PlaneSample =
    FunctionSpace<Mesh<Simplex<2>>, bases<Lagrange<3, Vectorial>, RaviartThomas<1>, Hermite<3>, Taylor<1>>>;
using SolidSample = FunctionSpace<Mesh<Hypercube<3, 2>>, bases<Lagrange<2>, Nedelec<0>>>;

// The unit square around an inner vertex. `first` is the number of its lowest corner, so it renumbers the mesh.
inline auto planeSample(int first, Communicator const& comm = Communicator::world()) {
  std::vector<std::array<double, 2>> points{{0, 0}, {1, 0}, {1, 1}, {0, 1}, {0.4, 0.55}};
  std::rotate(points.rbegin(), points.rbegin() + first, points.rend());
  std::vector<std::array<int, 3>> cells;
  cells.reserve(4);
  for (int k = 0; k < 4; ++k) cells.push_back({(k + first) % 5, ((k + 1) % 4 + first) % 5, (4 + first) % 5});
  return PlaneSample::New(makeMesh<Simplex<2>>(points, cells, comm))->element();
}

inline auto solidSample(Communicator const& comm = Communicator::world()) {
  return SolidSample::New(boxMesh<Hypercube<3, 2>>({0.0, 0.0, 0.0}, {2.0, 1.0, 1.0}, {2, 1, 1}, comm))->element();
}

// With the checksum that its contents have, so that damage gets past that.
inline std::string resealed(std::string bytes) {
  if (bytes.size() < 16) return bytes;
  detail::checkpoint::Words words(bytes.size() / 8 - 1);
  std::memcpy(words.data(), bytes.data(), 8 * words.size());
  detail::checkpoint::Checksum checksum;
  checksum.add(words);
  words.push_back(checksum.value());
  return {reinterpret_cast<char const*>(words.data()), 8 * words.size()};
}

inline void writeBytes(std::string const& path, std::string_view bytes, Communicator const& comm) {
  if (comm.rank() != 0) return;
  detail::OutputFile file(path);
  file.write(bytes);
  file.commit();
}

// Writes the bytes to a file and loads that. Returns the error, which is empty if there is none.
template <class F>
std::string refusalOf(std::string const& path, std::string_view bytes, F const& u) {
  writeBytes(path, bytes, u.handle().space().communicator());
  try {
    loadCheckpoint(path, u);
    return "";
  } catch (Error const& error) {
    return error.what();
  }
}

}  // namespace weft::test
