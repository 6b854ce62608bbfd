// Turns a mesh and its fields into VTK's files, over run-time sizes.
#pragma once

#include <weft/assembly/kernel/evaluator.hpp>
#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>
#include <weft/io/vtk/cell_order.hpp>
#include <weft/io/vtk/series.hpp>

#include <algorithm>
#include <functional>
#include <memory>
#include <vector>

namespace weft::detail::vtk {

// What an expression needs in order to be shown whole.
struct Needs {
  int order = 1;
  bool continuous = true, constantOnCells = false;
};

template <class S>
WEFT_COLD Needs needsOf(Integrand<S> const& integrand) {
  Needs needs;
  int highest = 2;
  bool varies = false;
  for (Input<S> const& input : integrand.inputs) {
    bool const function = input.quantity == Quantity::Function;
    if (function) highest = std::max(highest, input.function.factor.element->degree());
    needs.continuous =
        needs.continuous && (function ? input.order == 0 && input.function.factor.field->traits.continuous
                                      : input.quantity == Quantity::Position);
    varies = varies || input.varies;
  }
  needs.order = std::clamp(integrand.degree, 1, highest);
  needs.constantOnCells = !needs.continuous && !varies;
  return needs;
}

// An expression, or the real or the imaginary part of one.
struct Source {
  std::string name;
  ValueShape extent;
  Needs needs;
  std::function<std::vector<double>(Dense<double> const& points)> sample;  // by owned cell, point and entry
};

template <class T>
class Writer {
 public:
  WEFT_COLD Writer(std::shared_ptr<MeshData<T> const> meshData, std::string path, Source position);
  WEFT_COLD Writer(Writer const&);
  WEFT_COLD ~Writer();

  WEFT_COLD void add(Source source);

  // Collective. They return the file to open.
  WEFT_COLD std::string save() const { return write(path_); }
  WEFT_COLD std::string save(double time);
  WEFT_COLD std::string resume(double time);

 private:
  WEFT_COLD std::string write(std::string const& stem) const;
  WEFT_COLD std::string writeSteps() const;
  WEFT_COLD Piece meshPart() const;
  WEFT_COLD void connect(Piece& meshPart, int order, std::vector<Index> const& numbers) const;
  WEFT_COLD Array arrange(Source const& source, Dense<double> const& points, std::vector<Index> const& numbers,
                          Index count) const;

  std::shared_ptr<MeshData<T> const> meshData_;
  std::string path_;
  Source position_;
  std::vector<Source> sources_;
  std::vector<Step> steps_;
};

template <class T>
Writer<T>::Writer(std::shared_ptr<MeshData<T> const> meshData, std::string path, Source position)
    : meshData_(std::move(meshData)), path_(std::move(path)), position_(std::move(position)) {
  for (std::string_view const ending : {".vtu", ".pvtu", ".pvd"})
    if (path_.ends_with(ending)) path_.resize(path_.size() - ending.size());
  if (path_.empty() || path_.back() == '/') fail("an exporter needs the name of a file, not \"", path_, "\".");
}

template <class T>
Writer<T>::Writer(Writer const&) = default;
template <class T>
Writer<T>::~Writer() = default;

template <class T>
void Writer<T>::add(Source source) {
  if (source.name.empty()) fail("a field of an exporter needs a name.");
  std::size_t place = 0;
  while (place < sources_.size() && sources_[place].name != source.name) ++place;
  if (place == sources_.size()) sources_.emplace_back();
  sources_[place] = std::move(source);
}

// VTK's vectors and tensors have three dimensions.
template <class T>
Array Writer<T>::arrange(Source const& source, Dense<double> const& points, std::vector<Index> const& numbers,
                         Index count) const {
  auto const [rows, cols] = source.extent;
  int const size = rows * cols;
  bool const tensor = rows == 2 && cols == 2;
  Array array{source.name,
              &source == &position_ || (size == 2 && meshData_->realDim() == 2) ? 3
              : tensor                                                          ? 9
                                                                                : size,
              source.needs.constantOnCells};
  std::vector<double> const values = source.sample(points);
  std::size_t const perCell = points.cols();
  array.values.resize((array.onCells ? numbers.size() / perCell : count) * array.components);
  for (std::size_t i = 0; i < numbers.size(); ++i)
    for (int e = 0; e < size; ++e)
      array.values[(array.onCells ? i / perCell : numbers[i]) * array.components + (tensor ? e + e / 2 : e)] =
          values[i * size + e];
  return array;
}

// VTK wants cells of positive orientation, so the others are written with two axes exchanged.
template <class T>
void Writer<T>::connect(Piece& meshPart, int order, std::vector<Index> const& numbers) const {
  Topology const& topology = *meshData_->topology();
  ReferenceCell const cell = topology.cell();
  Dense<double> const& points = geometryElement<double>(cell, order).functionals().points;
  std::size_t const side = order + 1;
  std::vector<int> atLattice(side * side * side);
  for (int p = 0; p < points.cols(); ++p) {
    std::size_t place = 0;
    for (int k = cell.dim - 1; k >= 0; --k) place = place * side + std::lround(points(k, p) * order);
    atLattice[place] = p;
  }
  std::vector<Node> const nodes = nodeOrder(cell, order);
  for (Index c = 0; c < topology.ownedCells(); ++c) {
    Index const* const own = &numbers[c * nodes.size()];
    double e[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    for (int a = 0; a < cell.dim; ++a)
      for (std::size_t k = 0; k < 3; ++k)
        e[a][k] = meshPart.points.values[3 * std::size_t(own[cell.isSimplex() ? a + 1 : 1 << a]) + k] -
                  meshPart.points.values[3 * std::size_t(own[0]) + k];
    double volume = 0;
    for (int k = 0; k < 3; ++k)
      volume += e[0][k] * (e[1][(k + 1) % 3] * e[2][(k + 2) % 3] - e[1][(k + 2) % 3] * e[2][(k + 1) % 3]);
    bool const turned = cell.dim < meshData_->realDim() ? topology.flipped(c) : volume < 0;
    for (Node node : nodes) {
      if (turned) node = cell.dim == 1 ? Node{order - node[0], 0, 0} : Node{node[1], node[0], node[2]};
      meshPart.connectivity.push_back(own[atLattice[node[0] + side * (node[1] + side * node[2])]]);
    }
    meshPart.offsets.push_back(std::ssize(meshPart.connectivity));
  }
  meshPart.types.assign(topology.ownedCells(), cellType(cell, order));
}

// Cells share their points, unless a field jumps between them.
template <class T>
Piece Writer<T>::meshPart() const {
  int order = meshData_->order();
  bool shared = true;
  for (Source const& source : sources_) {
    order = std::max(order, source.needs.order);
    shared = shared && (source.needs.continuous || source.needs.constantOnCells);
  }
  auto const& element = geometryElement<double>(meshData_->topology()->cell(), order);
  DofMap const table(meshData_->topology(), element.layout(), shared);
  std::vector<Index> numbers(table.nodes(0), table.nodes(meshData_->topology()->ownedCells()));
  std::vector<Index> used(table.map().localCount(), -1);
  Index count = 0;
  for (Index& node : numbers) node = used[node] < 0 ? used[node] = count++ : used[node];

  Piece meshPart{arrange(position_, element.functionals().points, numbers, count)};
  for (Source const& source : sources_)
    meshPart.fields.push_back(arrange(source, element.functionals().points, numbers, count));
  connect(meshPart, order, numbers);
  return meshPart;
}

template <class T>
std::string Writer<T>::write(std::string const& stem) const {
  Communicator const& comm = meshData_->communicator();
  Piece const own = meshPart();
  auto const fileOf = [&](int rank) { return comm.size() == 1 ? stem + ".vtu" : message(stem, "-rank", rank, ".vtu"); };
  collectively(comm, [&] {
    if (comm.size() == 1 || !own.types.empty()) writePiece(fileOf(comm.rank()), own);
  });
  if (comm.size() == 1) return fileOf(0);
  std::vector<Index> const cells = allGather(comm, meshData_->topology()->ownedCells());
  std::vector<std::string> files;
  for (int rank = 0; rank < comm.size() && comm.rank() == 0; ++rank)
    if (cells[rank] > 0) files.push_back(fileOf(rank));
  collectively(comm, [&] {
    if (comm.rank() == 0) writeIndex(stem + ".pvtu", own, files);
  });
  return stem + ".pvtu";
}

// A time that is not after the last one takes the series back to there, as when a step is repeated.
template <class T>
std::string Writer<T>::save(double time) {
  if (!std::isfinite(time)) fail("the time of a step of ", path_, ".pvd is ", time, ".");
  while (!steps_.empty() && steps_.back().time >= time) steps_.pop_back();
  std::string number = message(steps_.size());
  number.insert(0, 5 - std::min<std::size_t>(number.size(), 5), '0');
  steps_.push_back({time, baseName(write(message(path_, '-', number)))});
  return writeSteps();
}

template <class T>
std::string Writer<T>::resume(double time) {
  if (!std::isfinite(time)) fail("cannot resume ", path_, ".pvd at the time ", time, ".");
  Buffer<char> text;
  collectively(meshData_->communicator(), [&] {
    if (meshData_->communicator().rank() == 0 && access((path_ + ".pvd").c_str(), F_OK) == 0)
      text = gmsh::readBytes(path_ + ".pvd");
  });
  broadcast(meshData_->communicator(), text);
  steps_ = readSeries(path_ + ".pvd", {text.data(), text.size()});
  while (!steps_.empty() && steps_.back().time > time) steps_.pop_back();
  return writeSteps();
}

template <class T>
std::string Writer<T>::writeSteps() const {
  collectively(meshData_->communicator(), [&] {
    if (meshData_->communicator().rank() == 0) writeSeries(path_ + ".pvd", steps_);
  });
  return path_ + ".pvd";
}

}  // namespace weft::detail::vtk
