// Meshes and functions in Boost.Serialization's archives, and so in Boost.MPI's messages. Link Weft::serialization.
//
// They are those of one rank, on Communicator::self(). A mesh that is read keeps its markers and the order of its
// cells, so a space on it numbers its unknowns as one on the original does. A trace forgets its parent.
#pragma once

#include <weft/space/function_space.hpp>

#include <boost/serialization/array_wrapper.hpp>
#include <boost/serialization/complex.hpp>
#include <boost/serialization/string.hpp>

#include <memory>
#include <vector>

namespace weft::detail {

inline void requireOneRank(Communicator const& comm, char const* what) {
  if (comm.size() > 1)
    fail("only ", what, " of one rank can be sent, and this one is spread over ", comm.size(),
         ". Make the mesh on Communicator::self().");
}

// What a sender and a receiver must agree on. Reading compares it before it reads anything else.
template <class Archive>
void agreeOn(Archive& archive, std::vector<std::uint64_t> const& own, char const* complaint) {
  auto stored = own;
  archive & stored;
  if (stored != own) fail(complaint);
}

template <class Archive, class T>
void serializePart(Archive& archive, meshing::MeshPart<T>& meshPart) {
  agreeOn(archive,
          {sizeof(T), 0ULL + meshPart.cell.dim, 0ULL + meshPart.cell.vertexCount(), 0ULL + meshPart.order,
           0ULL + meshPart.realDim},
          "the mesh that was sent has other cells, or another numeric type, than the one that is to receive it.");
  std::uint64_t markers = meshPart.markers.size();
  archive & meshPart.name & meshPart.cellNumbers & meshPart.vertexNumbers & meshPart.cellVertices & meshPart.flipped &
      meshPart.coordinates & meshPart.marks.start & meshPart.marks.items & markers;
  meshPart.markers.resize(markers);
  for (Marker& marker : meshPart.markers) archive & marker.dim & marker.tag & marker.name;
}

// For each factor its sizes, and a hash of its cells, their nodes and the points of its element.
template <class T>
std::vector<std::uint64_t> signatureOf(FunctionHandle<T> const& function) {
  std::vector<std::uint64_t> signature{sizeof(T), isComplex<T>};
  for (int f = function.firstFactor(); f < function.firstFactor() + function.factorCount(); ++f) {
    Field const& field = function.field(f);
    std::uint64_t hash = 0;
    auto const note = [&](auto const& numbers) {
      for (auto const number : numbers) hash = (hash + static_cast<std::uint64_t>(number)) * 0x9e3779b97f4a7c15U + 1;
    };
    note(field.topology().globalCells());
    note(std::span(field.dofMap->nodes(0), field.dofMap->nodes(field.topology().ownedCells())));
    for (auto const& x : function.space().factors()[f].element->functionals().points.reshaped())
      note(std::array{std::llround(1e5 * convert<double>(x))});
    signature.push_back(hash);
    signature.push_back(function.isComponent ? 1 : field.blockSize());
  }
  return signature;
}

}  // namespace weft::detail

namespace boost::serialization {

template <class Archive, class T>
void serialize(Archive& archive, std::vector<T>& list, unsigned /*version*/) {
  std::uint64_t size = list.size();
  archive & size;
  list.resize(size);
  if (size > 0) archive& make_array(list.data(), list.size());
}

// Reading makes a new mesh.
template <class Archive, class Cell, class T>
void serialize(Archive& archive, std::shared_ptr<weft::Mesh<Cell, T>>& mesh, unsigned /*version*/) {
  using namespace weft::detail;
  if constexpr (Archive::is_saving::value) {
    if (!mesh) fail("there is no mesh to send: the pointer is empty.");
    requireOneRank(mesh->communicator(), "a mesh");
    auto meshPart = mesh->meshPart();
    serializePart(archive, meshPart);
  } else {
    meshing::MeshPart<T> meshPart(Cell::reference, Cell::order, Cell::realDim);
    serializePart(archive, meshPart);
    meshPart.ordered = true;
    mesh = std::make_shared<weft::Mesh<Cell, T>>(std::move(meshPart), weft::Communicator::self());
  }
}

// Reading changes the values of a function or view of the same space, on the same mesh or a copy of it.
template <class Archive, weft::FiniteElementFunction F>
void serialize(Archive& archive, F& function, unsigned const /*version*/) {
  using namespace weft::detail;
  auto const& handle = function.handle();
  requireOneRank(handle.space().communicator(), "a function");
  agreeOn(archive, signatureOf(handle),
          "the function that was sent is of another space than the one that is to receive it. Send its mesh first, "
          "and make the same space on that.");
  auto values = handle.read(true);
  archive & values;
  if constexpr (Archive::is_loading::value) handle.write(values, true);
}

}  // namespace boost::serialization
