// This file puts meshes and functions in Boost.Serialization's archives, and so in Boost.MPI's messages. A program that
// includes it links Weft::serialization.
//
// They must be those of one rank, on Communicator::self(). A mesh that is read keeps its markers and the order of its
// cells, so a space on it numbers its unknowns as one on the original does.
#pragma once

#include <weft/space/function_space.hpp>

#include <boost/serialization/array_wrapper.hpp>
#include <boost/serialization/complex.hpp>
#include <boost/serialization/string.hpp>

#include <memory>
#include <vector>

namespace weft::detail {

// An array as Weft archives it: its length in 64 bits, and then its items. It is a type of its own, so that this form
// neither depends on <boost/serialization/vector.hpp> nor changes that of a program's own vectors.
template <class T>
struct ArchivedArray {
  std::vector<T>& items;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    std::uint64_t size = items.size();
    archive & size;
    items.resize(size);
    if (size > 0) archive& boost::serialization::make_array(items.data(), items.size());
  }
};

// Here and below, one function both writes and reads, as the archive's type decides.
template <class Archive, class T>
void serializeArray(Archive& archive, std::vector<T>& items) {
  ArchivedArray<T> array{items};
  archive & array;
}

inline void requireOneRank(Communicator const& comm, char const* what) {
  if (comm.size() > 1)
    fail("only ", what, " of one rank can be sent, and this one is spread over ", comm.size(),
         ". Make the mesh on Communicator::self().");
}

// Writes numbers that a sender and a receiver must agree on, or reads them and throws if they are not the receiver's
// own.
template <class Archive>
void agreeOn(Archive& archive, std::vector<std::uint64_t> const& own, char const* complaint) {
  auto stored = own;
  serializeArray(archive, stored);
  if (stored != own) fail(complaint);
}

template <class Archive, class T>
void serializePart(Archive& archive, meshing::MeshPart<T>& meshPart) {
  agreeOn(archive,
          {sizeof(T), 0ULL + meshPart.cell.dim, 0ULL + meshPart.cell.vertexCount(), 0ULL + meshPart.order,
           0ULL + meshPart.realDim},
          "the mesh that was sent has other cells, or another numeric type, than the one that is to receive it.");
  std::uint64_t markers = meshPart.markers.size();
  archive & meshPart.name;
  serializeArray(archive, meshPart.cellNumbers);
  serializeArray(archive, meshPart.vertexNumbers);
  serializeArray(archive, meshPart.cellVertices);
  serializeArray(archive, meshPart.flipped);
  serializeArray(archive, meshPart.coordinates);
  serializeArray(archive, meshPart.marks.start);
  serializeArray(archive, meshPart.marks.items);
  archive & markers;
  meshPart.markers.resize(markers);
  for (Marker& marker : meshPart.markers) archive & marker.dim & marker.tag & marker.name;
}

// Returns numbers that tell a function's space from others: its numeric type and, for each factor, a hash and the block
// size. The hash covers the cells, their nodes and the points of the element.
template <class T>
std::vector<std::uint64_t> signatureOf(FunctionHandle<T> const& function) {
  constexpr double pointResolution = 1e5;  // The points are rounded, so that round-off does not change the hash.
  std::vector<std::uint64_t> signature{sizeof(T), isComplex<T>};
  for (int f = function.firstFactor(); f < function.firstFactor() + function.factorCount(); ++f) {
    Field const& field = function.field(f);
    std::uint64_t hash = 0;
    auto const note = [&](auto const& numbers) {
      for (auto const number : numbers)
        hash = (hash + static_cast<std::uint64_t>(number)) * meshing::fibonacciMultiplier + 1;
    };
    note(field.topology().globalCells());
    note(std::span(field.dofMap->nodes(0), field.dofMap->nodes(field.topology().ownedCells())));
    for (auto const& x : function.space().factors()[f].element->functionals().points.reshaped())
      note(std::array{std::llround(pointResolution * convert<double>(x))});
    signature.push_back(hash);
    signature.push_back(function.isComponent ? 1 : field.blockSize());
  }
  return signature;
}

}  // namespace weft::detail

namespace boost::serialization {

/// Writes a mesh of one rank to `archive`, or reads one and points `mesh` at it. It throws `weft::Error` if the mesh is
/// null, is spread over several ranks, or was written with another cell or numeric type.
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

/// Writes the values of a `function` or view of one rank to `archive`, or reads them into it. It throws `weft::Error`
/// unless the reader has the same space, on the same mesh or a copy of it.
template <class Archive, weft::FiniteElementFunction F>
void serialize(Archive& archive, F& function, unsigned const /*version*/) {
  using namespace weft::detail;
  auto const& handle = function.handle();
  requireOneRank(handle.space().communicator(), "a function");
  agreeOn(archive, signatureOf(handle),
          "the function that was sent is of another space than the one that is to receive it. Send its mesh first, "
          "and make the same space on that.");
  auto values = handle.read(true);
  serializeArray(archive, values);
  if constexpr (Archive::is_loading::value) handle.write(values, true);
}

}  // namespace boost::serialization
