// This file holds the equations of all subdomains and interfaces as one matrix, and the local problems on its diagonal.
// A sweep of block Jacobi or block Gauss-Seidel over those is one iteration of a Schwarz method.
//
// A system is built in four steps, which equations.hpp takes: declare the unknowns, number them, add the entries, and
// close.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/method/decomposition/subdomains.hpp>

#include <algorithm>
#include <map>
#include <memory>
#include <tuple>
#include <vector>

namespace weft::detail::decomposition {

// Names the unknowns of one function. The symbols are those of equations.hpp.
struct Key {
  enum Kind {
    Solution,    // u
    Multiplier,  // λ
    Trace,       // φ
    FluxJump,    // ρ
    Correction,  // ψ
    Kinds
  } kind;
  int subdomain;       // for a function on an interface, the subdomain whose faces carry it
  int neighbour = -1;  // and the subdomain on the other side
  auto operator<=>(Key const&) const = default;
};

template <class T>
class BlockSystem final : public LinearOperator<T> {
 public:
  using V = Vectors<T>;

  // A local problem.
  struct Block {
    int subdomain;
    int stage;                        // a sweep solves the blocks of one stage at the same time, and the stages in turn
    std::vector<Index> unknowns{};    // its rows in the whole system
    std::vector<Entry<T>> entries{};  // in its own numbering, until `close` moves them into the matrix
    std::shared_ptr<SystemMatrix<T>> matrix{};
  };

  explicit BlockSystem(Subdomains<T> const& subdomains) : all(subdomains) {}

  Subdomains<T> const& all;
  std::vector<Block> blocks;  // this rank's
  std::shared_ptr<SystemMatrix<T>> whole;

  // Begins a local problem. A system that is solved all at once has none.
  void addBlock(int subdomain, int stage) { blocks.push_back({subdomain, stage}); }
  // Declares `size` unknowns on this rank. They belong to the last local problem that was begun.
  void declare(Key key, Index size) { segments_[key] = {size, static_cast<int>(blocks.size()) - 1}; }

  // Collective. Numbers the unknowns, on each rank by kind, and tells all ranks where each function's are.
  WEFT_COLD void number() {
    struct Start {
      Key key;
      IndexMap::Home home;
    };
    std::vector<Start> starts;
    std::vector<FieldRange> fields(Key::Kinds);
    Index size = 0;
    for (auto& [key, segment] : segments_) {
      starts.push_back({key, {all.comm.rank(), size}});
      fields[key.kind].count += segment.size;
      if (segment.block >= 0) {
        std::vector<Index>& unknowns = blocks[segment.block].unknowns;
        segment.inBlock = static_cast<Index>(unknowns.size());
        for (Index k = 0; k < segment.size; ++k) unknowns.push_back(size + k);
      }
      size += segment.size;
    }
    for (Start const& start : gatherAll(all.comm, std::move(starts))) homes_[start.key] = start.home;
    whole = matrixOn(all.comm, fields, backend());
    for (Block const& block : blocks) stages_ = std::max(stages_, block.stage + 1);
    stages_ = maxOver(all.comm, stages_);
  }

  // The first row of a function on the rank that owns it, the number of this rank's rows, and how many of those are
  // solutions.
  Index start(Key key) const { return homes_.at(key).index; }
  Index size() const { return whole->rowLayout()->map.ownedCount(); }
  Index solutionSize() const { return whole->rowLayout()->fields[0].count; }

  // Adds `factor` times the entries, which are numbered within their two functions. The row's function is this rank's.
  // With `localOnly` they shape the local problem, but are no part of the equations.
  void add(Key row, Key column, std::vector<Entry<T>> const& entries, T const& factor, bool localOnly = false) {
    Segment const& rows = segments_.at(row);
    auto const columns = segments_.find(column);
    bool const local = rows.block >= 0 && columns != segments_.end() && columns->second.block == rows.block;
    Index const first = start(row);
    IndexMap::Home const home = homes_.at(column);
    for (auto const& [i, j, value] : entries) {
      if (!localOnly) entries_.push_back({first + i, {home.rank, home.index + j.index}, factor * value});
      if (local)
        blocks[rows.block].entries.push_back(
            {rows.inBlock + i, {0, columns->second.inBlock + j.index}, factor * value});
    }
  }

  // Collective. Makes the whole matrix and the local ones. The unknowns that on(...) fixes in a solution are fixed in
  // its correction too.
  WEFT_COLD void close() {
    fill(*whole, std::move(entries_));
    fixed_.assign(size(), 0);
    std::vector<std::vector<FieldRange>> fields(blocks.size(), std::vector<FieldRange>(Key::Kinds));
    for (auto const& [key, segment] : segments_) {
      if (segment.block >= 0) fields[segment.block][key.kind].count += segment.size;
      if (key.kind != Key::Solution && key.kind != Key::Correction) continue;
      for (Index k = 0; k < segment.size; ++k)
        fixed_[start(key) + k] = all.problem(key.subdomain).matrix->conditions().fixedValue(k) != nullptr ? 1 : 0;
    }
    for (std::size_t b = 0; b < blocks.size(); ++b) {
      Block& block = blocks[b];
      constexpr std::size_t fewUnknowns = 5000;  // below which Eigen's solver has the least overhead
      bool const small = block.unknowns.size() < fewUnknowns;
      block.matrix = matrixOn(Communicator::self(), fields[b],
                              small ? backend("eigen") : all.problem(block.subdomain).matrix->backend());
      fill(*block.matrix, std::move(block.entries));
      auto const fixed = meshing::positionsOf(meshing::gatherRows(fixed_, block.unknowns));
      block.matrix->fix(fixed, V::zeros(fixed.size()));
    }
  }

  // A flag for each row of this rank: whether a Dirichlet condition fixes its unknown.
  std::vector<char> const& fixed() const { return fixed_; }
  // The rows of solutions whose equation a transmission condition has replaced, so that they do not take the load.
  std::vector<Index> homogeneousRows;

  // Collective. The right-hand side, and the values of the fixed unknowns, as the subdomains' forms have them now.
  WEFT_COLD std::pair<std::vector<T>, std::vector<T>> data() const {
    auto b = V::zeros(size());
    auto lift = b;
    collectively(all.comm, [&] {
      for (int const i : all.numbers)
        for (Index k = 0, first = start({Key::Solution, i}); k < all[i].size(); ++k) {
          T const* const value = all.problem(i).matrix->conditions().fixedValue(k);
          if ((value != nullptr) != (fixed_[first + k] != 0))
            fail("on(...) now fixes other unknowns of subdomain ", i,
                 " than when the method was made. Make a new one.");
          if (value != nullptr)
            lift[first + k] = *value;
          else
            b[first + k] = all.problem(i).load->values()[k];
        }
    });
    for (Index const row : homogeneousRows) b[row] = T(0);
    return {b, lift};
  }

  // Writes the solutions among the unknowns z into the user's functions.
  void store(std::span<T const> z) const {
    for (int const i : all.numbers)
      all.problem(i).solution.write(z.subspan(start({Key::Solution, i}), all[i].size()), false);
  }

  // Collective. The product with the whole matrix, which is set to zero in the fixed rows.
  void apply(std::span<T const> x, std::span<T> y) const override {
    whole->apply(x, y);
    for (Index row = 0; row < size(); ++row)
      if (fixed_[row] != 0) y[row] = T(0);
  }

  // Solves a local problem. The first call factorises its matrix.
  WEFT_COLD std::vector<T> solve(Block const& block, std::span<T const> load) const {
    auto x = V::zeros(load.size());
    try {
      block.matrix->solve(load, x, {.solver = Solver::Direct});
    } catch (SolveError const& error) {
      fail<SolveError>(
          "the local problem of subdomain ", block.subdomain, " cannot be solved. Under Neumann's conditions ",
          "it needs a boundary condition or a mass term of its own; Robin-Robin needs neither. (", error.what(), ')');
    }
    return x;
  }

  // Collective. Corrects z by the solution of each local problem for its rows of the residual b - A z, stage by stage.
  WEFT_COLD void sweep(std::span<T const> b, std::span<T> z) const {
    for (int stage = 0; stage < stages_; ++stage) {
      auto const x = withGhosts<T>(whole->storedColumns().map, z);
      collectively(all.comm, [&] {
        for (Block const& block : blocks) {
          if (block.stage != stage) continue;
          std::vector<T> residual;
          for (Index const row : block.unknowns) {
            T& r = residual.emplace_back(b[row]);
            forEachEntry(whole->entries(), size(), row, [&](Index column, T const& a) { r -= a * x[column]; });
          }
          auto const change = solve(block, residual);
          for (std::size_t k = 0; k < change.size(); ++k) z[block.unknowns[k]] += change[k];
        }
      });
    }
  }

  // Collective. An empty square matrix on fields of these sizes. The fields that no rank has are left out.
  WEFT_COLD static std::shared_ptr<SystemMatrix<T>> matrixOn(Communicator const& comm,
                                                             std::vector<FieldRange> const& sizes,
                                                             std::shared_ptr<Backend> const& solvers) {
    std::vector<FieldRange> fields;
    Index size = 0;
    for (FieldRange const& field : sizes) {
      if (!anyRank(comm, field.count > 0)) continue;
      fields.push_back({size, field.count});
      size += field.count;
    }
    auto const layout = std::make_shared<Layout const>(Layout{{comm, size}, std::move(fields)});
    return std::make_shared<SystemMatrix<T>>(layout, layout, solvers);
  }

  // Collective. Gives a matrix its entries, and a place for the whole diagonal, which the solvers rely on.
  WEFT_COLD static void fill(SystemMatrix<T>& matrix, std::vector<Entry<T>> entries) {
    IndexMap const& map = matrix.rowLayout()->map;
    for (Index row = 0; row < map.ownedCount(); ++row) entries.push_back({row, map.home(row), T(0)});
    mergeEntries(matrix, emptyRows<T>(0), entries, true);
  }

 private:
  // The unknowns of one function.
  struct Segment {
    Index size = 0;
    int block = -1;     // its local problem, if it has one
    Index inBlock = 0;  // its first unknown there
  };

  std::map<Key, Segment> segments_;      // this rank's
  std::map<Key, IndexMap::Home> homes_;  // the rank and the first row of every rank's functions
  std::vector<Entry<T>> entries_;
  std::vector<char> fixed_;
  int stages_ = 0;
};

}  // namespace weft::detail::decomposition
