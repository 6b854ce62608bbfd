// This file writes a checkpoint. The file is the same on any number of ranks, and no rank ever holds all of it.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/io/checkpoint/section.hpp>

#include <algorithm>
#include <vector>

namespace weft::detail::checkpoint {

// Appends the record of one cell. `start` is where the factor begins among a state's values, and `map` is room for the
// cell's nodes.
template <class M, class T>
WEFT_SCALAR void appendRecord(Section<M, T> const& section, std::vector<State<T>> const& states, std::size_t start,
                              Index cell, meshing::CellMap<M>& map, Words& out) {
  out.push_back(section.field.topology().globalCells()[cell]);
  map.load(section.meshData, cell);
  for (meshing::Point const& node : map.nodes)
    for (int k = 0; k < section.meshData.realDim(); ++k) out.push_back(wordOf(node[k]));
  for (std::size_t j = 0; j < section.directions; ++j) out.push_back(wordOf(section.direction(cell, j)));
  DofMap const& dofMap = *section.field.dofMap;
  for (State<T> const& state : states)
    for (int i = 0; i < dofMap.nodesPerCell(); ++i) {
      T const* const values = &state.values[start + std::size_t(dofMap.nodes(cell)[i]) * section.blockSize];
      for (int k = 0; k < section.blockSize; ++k) encode(section.oriented(cell, i, values[k]), out);
    }
}

// Collective. Returns on rank 0 the records of all ranks by ascending label, and nothing on the others.
WEFT_COLD inline Words mergeRecords(Communicator const& comm, Words own, std::size_t length) {
  if (comm.size() == 1) return own;
  Mail<Word> outgoing;
  outgoing[0].swap(own);
  for (auto const& [rank, words] : exchange(comm, std::move(outgoing)))
    own.insert(own.end(), words.begin(), words.end());
  std::vector<GlobalIndex> labels;
  for (std::size_t at = 0; at < own.size(); at += length) labels.push_back(static_cast<GlobalIndex>(own[at]));
  return meshing::gatherRows(own, meshing::sortedOrder(labels), length);
}

// Collective. Writes the records by ascending label, in rounds of bounded size. In each round a rank offers its next
// few cells, and all ranks send those up to the least label that ends an offer.
template <class M, class T>
WEFT_COLD void saveSection(WordWriter& file, Section<M, T> const& section, std::vector<State<T>> const& states,
                           std::size_t start) {
  Communicator const& comm = section.meshData.communicator();
  file.write(section.heading());
  file.write(section.fingerprint());
  auto const labels = section.field.topology().globalCells().first(section.field.topology().ownedCells());
  std::vector<Index> const cells = meshing::sortedOrder(labels);
  std::size_t const length = section.recordLength(states.size());
  constexpr std::size_t leastOffer = 16;
  std::size_t const offer = std::max(wordsAtOnce / length / comm.size(), leastOffer);
  meshing::CellMap<M> map{};
  constexpr GlobalIndex all = std::numeric_limits<GlobalIndex>::max();
  std::size_t next = 0;
  for (GlobalIndex last = 0; last != all;) {
    last = minOver(comm, next + offer < cells.size() ? labels[cells[next + offer]] : all);
    Words records;
    collectively(comm, [&] {
      for (; next < cells.size() && labels[cells[next]] <= last; ++next)
        appendRecord(section, states, start, cells[next], map, records);
    });
    file.write(mergeRecords(comm, std::move(records), length));
  }
}

// Collective. Writes a header and a section for each factor. The states are of the function's space, the newest first.
template <class M, class T>
WEFT_COLD void save(std::string const& path, FunctionHandle<T> const& function, std::vector<State<T>> const& states) {
  Communicator const& comm = function.space().communicator();
  Words header{kindOf<T>, digitsOf<T>, static_cast<Word>(function.factorCount()), states.size()};
  collectively(comm, [&] {
    for (State<T> const& state : states) {
      if (!math::isFinite(state.time))
        fail("the time of the checkpoint ", path, " is ", convert<double>(state.time), '.');
      encode(state.time, header);
    }
  });
  WordWriter file(comm, path);
  file.write(header);
  std::size_t start = 0;
  for (int f = 0; f < function.factorCount(); ++f) {
    Section<M, T> const section(function, f);
    saveSection(file, section, states, start);
    start += std::size_t(section.field.dofMap->map().localCount()) * section.blockSize;
  }
  file.finish();
}

}  // namespace weft::detail::checkpoint
