// Reads a mesh from a Gmsh file: MSH 1, 2, 4.0 or 4.1, ASCII or binary.
#pragma once

#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>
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
  Loader(CellChoice const& target, Communicator comm) : target_(target), comm_(std::move(comm)) {}
  Loader(Loader const&) = delete;
  Loader& operator=(Loader const&) = delete;
  ~Loader();

  // Collective. Takes the bytes from `contents` if there are any, else from the file.
  meshing::MeshPart<T> read(std::string const& path, std::string_view const* contents);

  // Collective.
  void check(MeshData<T> const& mesh) const;

  // Collective.
  static int dimension(std::string const& path, Communicator const& comm);

 private:
  CellChoice target_;
  Communicator comm_;
  File file_;
  std::vector<Index> sources_;
};

template <class T>
WEFT_COLD Loader<T>::~Loader() = default;

template <class T>
WEFT_COLD meshing::MeshPart<T> Loader<T>::read(std::string const& path, std::string_view const* contents) {
  meshing::MeshPart<T> meshPart(target_.cell, target_.order, target_.realDim);
  collectively(comm_, [&] {
    if (comm_.rank() != 0) return;
    if (path.empty()) fail("loadMesh got no file name. Give the path of a Gmsh .msh file.");
    {
      auto const bytes = contents != nullptr ? Buffer<char>() : readBytes(path);
      file_ = parse(path, contents != nullptr ? *contents : std::string_view(bytes.data(), bytes.size()));
    }
    requireWholeMesh(file_);
    meshPart = makePiece<T>(file_, target_, sources_);
    meshPart.lostMarkers = explainLostGroups(file_);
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
    if (comm_.rank() == 0 && fault.kind != meshing::Fault::None) failOnFault(file_, target_, sources_, fault);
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

// Collective. The dimension of a Gmsh file's cells, by which a program can choose its cell type. It reads the whole
// file. As a template, it costs only the programs that call it.
template <std::same_as<double> T = double>
int meshDimension(detail::Path const& path, Communicator const& comm = Communicator::world()) {
  return detail::gmsh::Loader<T>::dimension(path.text, comm);
}

// Collective. Physical groups become markers. Only rank 0 needs to see the file.
template <CellKind Cell, RealNumber T = double>
std::shared_ptr<Mesh<Cell, T>> loadMesh(detail::Path const& path, Communicator const& comm = Communicator::world()) {
  return detail::gmsh::load<Cell, T>(path.text, nullptr, comm);
}

}  // namespace weft
