// The equations of all subdomains and interfaces as one matrix, and the local problems on its diagonal. A sweep of
// block Jacobi or Gauss-Seidel over them is one iteration of a Schwarz method.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/method/decomposition/subdomains.hpp>

#include <algorithm>
#include <memory>
#include <tuple>
#include <vector>

namespace weft::detail::decomposition {

// The unknowns of one function. Those of an interface name the subdomain whose faces carry them, and its neighbour.
struct Key {
  enum Kind { Solution, Multiplier, Trace, FluxJump, Correction, Kinds } kind;
  int subdomain, neighbour = -1;
  auto operator<=>(Key const&) const = default;
};

template <class T>
class BlockSystem final : public LinearOperator<T> {
 public:
  using V = Vectors<T>;

  // A local problem. Those of one stage are solved at the same time.
  struct Block {
    int subdomain, stage;
    std::vector<Index> unknowns{};
    std::vector<Entry<T>> entries{};
    std::shared_ptr<SystemMatrix<T>> matrix{};
  };

  explicit BlockSystem(Subdomains<T> const& subdomains) : all(subdomains) {}

  Subdomains<T> const& all;
  std::vector<Block> blocks;
  std::shared_ptr<SystemMatrix<T>> whole;

  // First the unknowns, block by block. With no `addBlock` there are no local problems.
  void addBlock(int subdomain, int stage) { blocks.push_back({subdomain, stage}); }
  void declare(Key key, Index size) { runs_[key] = {size, static_cast<int>(blocks.size()) - 1}; }

  // Collective. Numbers them, by kind.
  WEFT_COLD void number() {
    struct Start {
      Key key;
      IndexMap::Home home;
    };
    std::vector<Start> starts;
    std::vector<FieldRange> fields(Key::Kinds);
    Index size = 0;
    for (auto& [key, run] : runs_) {
      starts.push_back({key, {all.comm.rank(), size}});
      fields[key.kind].count += run.size;
      if (run.block >= 0) run.inBlock = static_cast<Index>(blocks[run.block].unknowns.size());
      for (Index k = 0; k < run.size && run.block >= 0; ++k) blocks[run.block].unknowns.push_back(size + k);
      size += run.size;
    }
    for (Start const& start : gatherAll(all.comm, std::move(starts))) homes_[start.key] = start.home;
    whole = matrixOn(all.comm, fields, backend());
    for (Block const& block : blocks) stages_ = std::max(stages_, block.stage + 1);
    stages_ = maxOver(all.comm, stages_);
  }

  Index start(Key key) const { return homes_.at(key).index; }
  Index size() const { return whole->rowLayout()->map.ownedCount(); }
  Index solutionSize() const { return whole->rowLayout()->fields[0].count; }

  // Then the entries. One that is `localOnly` shapes the local problem, but is no part of the equations.
  void add(Key row, Key column, std::vector<Entry<T>> const& entries, T const& factor, bool localOnly = false) {
    Run const& rows = runs_.at(row);
    auto const columns = runs_.find(column);
    bool const local = rows.block >= 0 && columns != runs_.end() && columns->second.block == rows.block;
    Index const first = start(row);
    IndexMap::Home const home = homes_.at(column);
    for (auto const& [i, j, value] : entries) {
      if (!localOnly) entries_.push_back({first + i, {home.rank, home.index + j.index}, factor * value});
      if (local)
        blocks[rows.block].entries.push_back(
            {rows.inBlock + i, {0, columns->second.inBlock + j.index}, factor * value});
    }
  }

  // Collective.
  WEFT_COLD void close() {
    fill(*whole, std::move(entries_));
    fixed_.assign(size(), 0);
    std::vector<std::vector<FieldRange>> fields(blocks.size(), std::vector<FieldRange>(Key::Kinds));
    for (auto const& [key, run] : runs_) {
      if (run.block >= 0) fields[run.block][key.kind].count += run.size;
      for (Index k = 0; k < run.size && (key.kind == Key::Solution || key.kind == Key::Correction); ++k)
        fixed_[start(key) + k] = all.problem(key.subdomain).matrix->conditions().fixedValue(k) != nullptr ? 1 : 0;
    }
    for (std::size_t b = 0; b < blocks.size(); ++b) {
      Block& block = blocks[b];
      bool const small = block.unknowns.size() < 5000;  // for which Eigen's calls cost the least
      block.matrix = matrixOn(Communicator::self(), fields[b],
                              small ? backend("eigen") : all.problem(block.subdomain).matrix->backend());
      fill(*block.matrix, std::move(block.entries));
      auto const fixed = meshing::positionsOf(meshing::gatherRows(fixed_, block.unknowns));
      block.matrix->fix(fixed, V::zeros(fixed.size()));
    }
  }

  std::vector<char> const& fixed() const { return fixed_; }
  std::vector<Index> homogeneousRows;  // those of a solution that do not take its load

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
          (value != nullptr ? lift : b)[first + k] = value != nullptr ? *value : all.problem(i).load->values()[k];
        }
    });
    for (Index const row : homogeneousRows) b[row] = T(0);
    return {b, lift};
  }

  void store(std::span<T const> z) const {
    for (int const i : all.numbers)
      all.problem(i).solution.write(z.subspan(start({Key::Solution, i}), all[i].size()), false);
  }

  // Collective. Zero in the fixed rows.
  void apply(std::span<T const> x, std::span<T> y) const override {
    whole->apply(x, y);
    for (Index row = 0; row < size(); ++row)
      if (fixed_[row] != 0) y[row] = T(0);
  }

  // The matrix is factorised by the first call.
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

  // Collective. Corrects z by each local problem in turn.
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

  // Collective. On fields of these sizes, of which those that no rank has are left out.
  WEFT_COLD static std::shared_ptr<SystemMatrix<T>> matrixOn(Communicator const& comm,
                                                             std::vector<FieldRange> const& sizes,
                                                             std::shared_ptr<Backend> const& solvers) {
    std::vector<FieldRange> fields;
    Index size = 0;
    for (FieldRange const& field : sizes)
      if (anyRank(comm, field.count > 0)) fields.push_back({size, field.count}), size += field.count;
    auto const layout = std::make_shared<Layout const>(Layout{{comm, size}, std::move(fields)});
    return std::make_shared<SystemMatrix<T>>(layout, layout, solvers);
  }

  // Collective. With the whole diagonal, which the solvers rely on.
  WEFT_COLD static void fill(SystemMatrix<T>& matrix, std::vector<Entry<T>> entries) {
    IndexMap const& map = matrix.rowLayout()->map;
    for (Index row = 0; row < map.ownedCount(); ++row) entries.push_back({row, map.home(row), T(0)});
    mergeEntries(matrix, emptyRows<T>(0), entries, true);
  }

 private:
  struct Run {
    Index size = 0;
    int block = -1;
    Index inBlock = 0;
  };

  std::map<Key, Run> runs_;              // this rank's
  std::map<Key, IndexMap::Home> homes_;  // all ranks'
  std::vector<Entry<T>> entries_;
  std::vector<char> fixed_;
  int stages_ = 0;
};

}  // namespace weft::detail::decomposition
