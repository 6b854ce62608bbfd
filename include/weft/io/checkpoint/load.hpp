// This file reads a checkpoint. Its records pass by all ranks, and each rank keeps those of its own cells, which it
// knows by their nodes.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/io/checkpoint/section.hpp>
#include <weft/io/checkpoint/turning.hpp>

#include <algorithm>
#include <cstring>
#include <optional>
#include <string>
#include <vector>

namespace weft::detail::checkpoint {

inline constexpr char const* remedyForMesh =
    " Load it on the mesh that it was saved on, moved as it was then, and interpolate from there.";
inline constexpr char const* remedyForSpace =
    " Load it into the space that it was saved from, and interpolate from there.";

// Reads the section of one factor. M is the numeric type of the mesh, and T that of the values.
template <class M, class T>
class SectionReader {
 public:
  using R = RealOf<T>;

  WEFT_COLD SectionReader(WordReader& file, FunctionHandle<T> const& function, int factor)
      : file_(file),
        section_(function, factor),
        subject_(function.factorCount() == 1 ? "the function" : message("factor ", factor, " of the function")) {}

  // Collective. Appends the factor's owned values to the states, which are the first of the `stored` states of the
  // file.
  WEFT_COLD void read(std::vector<State<T>>& states, Word stored) {
    checkHeading();
    Topology const& topology = section_.field.topology();
    Communicator const& comm = topology.communicator();
    start_ = states[0].values.size();
    for (State<T>& state : states)
      state.values.resize(start_ + std::size_t(section_.field.dofMap->map().ownedCount()) * section_.blockSize);
    found_.assign(topology.ownedCells(), Found::Not);
    CellFinder<M> finder(section_.meshData);
    std::size_t const length = section_.recordLength(stored);
    std::size_t const realDim = section_.meshData.realDim();
    std::vector<meshing::Point> nodes(section_.coordinates / realDim);
    for (Word left = topology.cellMap().globalCount(); left > 0;) {
      Word const count = std::min<Word>(left, wordsAtOnce / length + 1);
      Words const records = file_.read(count * length);
      left -= count;
      collectively(comm, [&] {
        for (std::size_t at = 0; at < records.size(); at += length) {
          for (std::size_t j = 0; j < section_.coordinates; ++j)
            nodes[j / realDim][j % realDim] = doubleOf(records[at + 1 + j]);
          for (auto const& [cell, order] : finder.find(nodes))
            if (claim(cell, records[at])) restore(cell, order, &records[at + 1 + section_.coordinates], states);
        }
      });
    }
    collectively(comm, [&] { checkFound(); });
  }

 private:
  // How often the file has had a record at a cell's place. ByLabel means one that also had the cell's global number.
  enum class Found : char { Not, Once, Twice, ByLabel };

  // Reads the heading and the fingerprint, and throws unless they are those of the function.
  WEFT_COLD void checkHeading() {
    Words const stored = file_.read(Heading::length);
    Words const own = section_.heading();
    Heading theirs{}, ours{};
    std::memcpy(&theirs, stored.data(), sizeof theirs);
    std::memcpy(&ours, own.data(), sizeof ours);
    if (std::memcmp(&theirs, &ours, Heading::meshWords * sizeof(Word)) != 0)
      fail(file_.path(), " was saved on another mesh. That had ", theirs.mesh(), ", and the mesh of ", subject_,
           " has ", ours.mesh(), '.', remedyForMesh);
    bool const sameCount = theirs.unknowns == ours.unknowns;
    bool sameBasis = std::memcmp(&theirs, &ours, sizeof ours - sizeof ours.unknowns) == 0;
    if (sameBasis) {
      Words const expected = section_.fingerprint();
      Words const given = file_.read(expected.size());
      double const tolerance = std::max(1e-9, 100 * convert<double>(math::epsilon<R>()));
      for (std::size_t i = 0; i < given.size(); ++i) {
        double const x = doubleOf(expected[i]);
        sameBasis = sameBasis && std::abs(doubleOf(given[i]) - x) <= tolerance * (1 + std::abs(x));
      }
    }
    if (!sameBasis)
      fail(file_.path(), " was saved from another space. That had ", theirs.space(), ", and ", subject_, " has ",
           theirs.space() == ours.space() ? "another basis of that kind" : ours.space(), '.', remedyForSpace);
    if (!sameCount)
      fail(file_.path(), " was saved on another mesh. That gave ", theirs.unknowns, " unknowns, and ", subject_,
           " has ", ours.unknowns, '.', remedyForMesh);
  }

  // Tells whether the cell takes this record. Only labels can tell coincident cells apart, as on the two lips of a
  // crack.
  bool claim(Index cell, Word label) {
    Found& found = found_[cell];
    if (found == Found::ByLabel) return false;
    if (label == static_cast<Word>(section_.field.topology().globalCells()[cell]))
      found = Found::ByLabel;
    else if (found == Found::Not)
      found = Found::Once;
    else
      found = Found::Twice;
    return found != Found::Twice;
  }

  // Throws unless each owned cell has had its one record.
  WEFT_COLD void checkFound() const {
    for (Index cell = 0; cell < std::ssize(found_); ++cell) {
      if (found_[cell] == Found::Once || found_[cell] == Found::ByLabel) continue;
      auto const nodes = meshing::CellMap<M>::of(section_.meshData, cell).nodes;
      fail(file_.path(), " was saved on another mesh. That had ",
           found_[cell] == Found::Not ? "no cell" : "several cells", " where the mesh of ", subject_,
           " has one, with a vertex at (", nodes[0][0], ", ", nodes[0][1], ", ", nodes[0][2], ").", remedyForMesh);
    }
  }

  // Sets a cell's owned unknowns from the part of its record after the nodes. The stored numbers are taken as they are,
  // unless the cell was numbered otherwise or had other directions.
  WEFT_SCALAR void restore(Index cell, VertexOrder const& order, Word const* words, std::vector<State<T>>& states) {
    bool alike = true;
    for (int v = 0; v < section_.field.topology().cell().vertexCount(); ++v) alike = alike && order[v] == v;
    directions_.clear();
    for (std::size_t j = 0; j < section_.directions; ++j) {
      directions_.push_back(doubleOf(*words++));
      alike = alike && directions_[j] == section_.direction(cell, j);
    }
    if (!alike && !turning_) turning_.emplace(section_.factor, section_.meshData.template as<R>());
    Dense<R> const* const matrix = alike ? nullptr : &turning_->matrix(cell, order, directions_);

    DofMap const& dofMap = *section_.field.dofMap;
    std::size_t const blockSize = section_.blockSize;
    for (State<T>& state : states) {
      stored_.clear();
      for (; stored_.size() < section_.values; words += widthOf<T>) stored_.push_back(decode<T>(words));
      for (int i = 0; i < dofMap.nodesPerCell(); ++i) {
        Index const node = dofMap.nodes(cell)[i];
        if (node >= dofMap.map().ownedCount()) continue;
        for (std::size_t k = 0; k < blockSize; ++k) {
          T value = alike ? stored_[i * blockSize + k] : T(0);
          if (!alike)
            for (int j = 0; j < dofMap.nodesPerCell(); ++j) value += (*matrix)(i, j) * stored_[j * blockSize + k];
          state.values[start_ + node * blockSize + k] = section_.oriented(cell, i, value);
        }
      }
    }
  }

  WordReader& file_;
  Section<M, T> section_;
  std::string subject_;    // This is what messages call the factor.
  std::size_t start_ = 0;  // The factor begins here among a state's values.
  std::vector<Found> found_;
  std::optional<Turning<R>> turning_;
  std::vector<double> directions_;
  std::vector<T> stored_;
};

// Collective. Returns the file's newest states, `most` or fewer. It throws unless they are of the function's space.
template <class M, class T>
WEFT_COLD std::vector<State<T>> load(std::string const& path, FunctionHandle<T> const& function, int most) {
  WordReader file(function.space().communicator(), path);
  constexpr Word mostStates = 1 << 16;
  Words const header = file.read(4);
  Word const kind = header[0];
  Word const digits = header[1];
  Word const factors = header[2];
  Word const stored = header[3];
  if (kind != kindOf<T> || digits != digitsOf<T>)
    fail(path, " was saved from another space. That had ", describeNumbers(kind, digits), ", and the function has ",
         describeNumbers(kindOf<T>, digitsOf<T>), '.', remedyForSpace);
  if (factors != static_cast<Word>(function.factorCount()))
    fail(path, " was saved from another space. Its number of factors was ", factors, ", and the function has ",
         function.factorCount(), '.', remedyForSpace);
  file.require(0 < stored && stored <= std::min(file.left(), mostStates));
  Words const times = file.read(stored * widthOf<StoredTime<T>>);
  std::vector<State<T>> states(std::min<Word>(stored, most));
  for (std::size_t s = 0; s < states.size(); ++s) {
    states[s].time = decode<StoredTime<T>>(&times[s * widthOf<StoredTime<T>>]);
    file.require(math::isFinite(states[s].time) && (s == 0 || states[s].time < states[s - 1].time));
  }
  for (int f = 0; f < function.factorCount(); ++f) SectionReader<M, T>(file, function, f).read(states, stored);
  file.require(file.left() == 0);
  return states;
}

}  // namespace weft::detail::checkpoint
