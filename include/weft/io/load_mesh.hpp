// This file defines loadMesh, which reads a mesh from a Gmsh file: MSH 1, 2, 4.0 or 4.1, ASCII or binary.
//
// Rank 0 decodes the bytes (gmsh/text.hpp), parses them into a File (gmsh/parser.hpp) and turns its elements into cells
// (gmsh/conversion.hpp). The cells are then dealt out, and the finished mesh is checked for validity.
#pragma once

#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>
#include <weft/core/log.hpp>
#include <weft/io/gmsh/conversion.hpp>
#include <weft/io/gmsh/omissions.hpp>
#include <weft/io/gmsh/parser.hpp>
#include <weft/io/path.hpp>
#include <weft/mesh/mesh.hpp>

#include <algorithm>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace weft {
namespace detail::gmsh {

// Rank 0 reads the file and deals out its cells. It remembers where each came from until the mesh has been checked.
template <class T>
class Loader {
 public:
  Loader(CellChoice const& choice, Communicator comm) : choice_(choice), comm_(std::move(comm)) {}
  Loader(Loader const&) = delete;
  Loader& operator=(Loader const&) = delete;
  ~Loader();

  // Collective. Returns this rank's cells. The bytes come from `contents`, or from the file if that is null.
  meshing::MeshPart<T> read(std::string const& path, std::string_view const* contents);

  // Collective. Throws if the mesh has a fault, and names the element of the file that has it.
  void check(MeshData<T> const& mesh) const;

  // Collective. Returns the highest dimension of the file's elements.
  static int dimension(std::string const& path, Communicator const& comm);

 private:
  CellChoice choice_;
  Communicator comm_;
  File file_;
  std::vector<Index> sources_;  // This has the element that each cell was made of.
};

template <class T>
WEFT_COLD Loader<T>::~Loader() = default;

template <class T>
WEFT_COLD meshing::MeshPart<T> Loader<T>::read(std::string const& path, std::string_view const* contents) {
  meshing::MeshPart<T> meshPart(choice_.cell, choice_.order, choice_.realDim);
  collectively(comm_, [&] {
    if (comm_.rank() != 0) return;
    if (path.empty()) fail("loadMesh got no file name. Give the path of a Gmsh .msh file.");
    {
      // The bytes are freed before the conversion.
      auto const bytes = contents != nullptr ? Buffer<char>() : readBytes(path);
      file_ = parse(path, contents != nullptr ? *contents : std::string_view(bytes.data(), bytes.size()));
    }
    requireWholeMesh(file_);
    meshPart = convertFile<T>(file_, choice_, sources_);
    meshPart.lostMarkers = explainLostGroups(file_);
    // Only what check() needs for its message is kept.
    File places;
    places.path = path;
    places.elements.swap(file_.elements);
    file_ = std::move(places);
  });
  meshPart.name = path;
  broadcast(comm_, meshPart.lostMarkers);
  meshing::scatter(comm_, meshPart);
  return meshPart;
}

template <class T>
WEFT_COLD void Loader<T>::check(MeshData<T> const& mesh) const {
  auto const fault = mesh.findFault(mesh.coordinates());
  collectively(comm_, [&] {
    if (comm_.rank() == 0 && fault.kind != meshing::Fault::None) failOnFault(file_, choice_, sources_, fault);
  });
}

template <class T>
WEFT_COLD int Loader<T>::dimension(std::string const& path, Communicator const& comm) {
  int dim = 0;
  collectively(comm, [&] {
    if (comm.rank() != 0) return;
    auto const bytes = readBytes(path);
    File const file = parse(path, {bytes.data(), bytes.size()});
    for (Record const& element : file.elements) dim = std::max(dim, element.dim());
    if (dim == 0) fail(file.at(file.elementsPlace), "the file has no cells. Mesh the geometry before saving it.");
  });
  return maxOver(comm, dim);
}

template <CellKind Cell, RealNumber T = double>
std::shared_ptr<Mesh<Cell, T>> load(std::string const& path, std::string_view const* contents,
                                    Communicator const& comm) {
  Loader<T> loader({Cell::reference, Cell::order, Cell::realDim}, comm);
  auto mesh = std::make_shared<Mesh<Cell, T>>(loader.read(path, contents), comm);
  loader.check(*mesh);
  return mesh;
}

}  // namespace detail::gmsh

/// Returns the dimension of the cells in the Gmsh file `path`, by which a program can choose its cell type. It is
/// collective over `comm`, reads the whole file, and throws `Error` if that fails. It is a template only so that
/// programs which do not call it do not compile it.
template <std::same_as<double> T = double>
int meshDimension(detail::Path const& path, Communicator const& comm = Communicator::world()) {
  return detail::gmsh::Loader<T>::dimension(path.text, comm);
}

/// Reads a mesh of `Cell`s from the Gmsh file `path`, and partitions it over the ranks of `comm`. Physical groups
/// become markers. It is collective, and only rank 0 needs to see the file. It throws `Error`, with the place in the
/// file, if the file is damaged, does not fit `Cell`, or has a flat or tangled cell.
template <CellKind Cell, RealNumber T = double>
std::shared_ptr<Mesh<Cell, T>> loadMesh(detail::Path const& path, Communicator const& comm = Communicator::world()) {
  detail::TimedPhase const timed(comm, detail::Phase::Mesh);
  return detail::gmsh::load<Cell, T>(path.text, nullptr, comm);
}

}  // namespace weft
