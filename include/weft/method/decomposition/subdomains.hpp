// The subdomains of a decomposition that a rank knows: its own, and copies of their neighbours' meshes and spaces.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/form/bilinear_form.hpp>
#include <weft/mesh/build/submesh.hpp>

#include <map>
#include <memory>
#include <utility>
#include <vector>

namespace weft::detail::decomposition {

// Collective. All ranks' values, in the order of the ranks.
template <class V>
std::vector<V> gatherAll(Communicator const& comm, std::vector<V> own) {
  std::vector<V> all;
  Mail<V> toFirst;
  toFirst[0].swap(own);
  for (auto const& [rank, values] : exchange(comm, std::move(toFirst)))
    all.insert(all.end(), values.begin(), values.end());
  broadcast(comm, all);
  return all;
}

template <class R>
Selection selectionOf(MeshData<R> const& meshData, int dim, std::vector<Index> const& entities) {
  auto const list = std::make_shared<std::vector<Index> const>(entities);
  return {dim, std::make_shared<Selection::Contents const>(Selection::Contents{meshData.topology(), list, list, {}})};
}

// What the user gives for one subdomain.
template <class T>
struct Problem {
  std::shared_ptr<SystemMatrix<T>> matrix;
  std::shared_ptr<SystemVector<T>> load;
  FunctionHandle<T> solution;
  std::vector<Index> interface;  // faces
};

// A mesh with a space, of which some factors are joined to other subdomains'.
template <class R>
struct Region {
  std::shared_ptr<MeshData<R> const> meshData;
  std::shared_ptr<SpaceData<R> const> space;
  std::vector<int> joined;
  std::vector<Index> interface{};

  Topology const& topology() const { return *meshData->topology(); }
  int faceDim() const { return topology().cell().dim - 1; }
  Index size() const { return space->ownedStart(space->factorCount()); }
  meshing::CellMap<R> face(Index number) const {
    Incidence const host = topology().host(faceDim(), number);
    return meshing::CellMap<R>::of(*meshData, host.cell).face(host.local);
  }
  std::shared_ptr<MeshData<R>> trace(std::vector<Index> const& faces) const {
    return std::make_shared<MeshData<R>>(meshing::tracePart(*meshData, selectionOf(*meshData, faceDim(), faces)),
                                         meshData->communicator());
  }

  // Of a nodal factor.
  std::vector<meshing::Point> nodePositions(int factor) const {
    DofMap const& table = *space->field(factor).dofMap;
    auto const& functionals = space->factors()[factor].element->functionals();
    std::vector<meshing::Point> positions(table.map().ownedCount());
    for (Index c = 0; c < topology().ownedCells(); ++c) {
      auto const map = meshing::CellMap<R>::of(*meshData, c);
      for (auto const& entry : functionals.entries) {
        meshing::Point s{};
        for (int k = 0; k < map.cell.dim; ++k) s[k] = convert<double>(functionals.points(k, entry.point));
        positions[table.nodes(c)[entry.dof]] = map.at(s).x;
      }
    }
    return positions;
  }
};

// Subdomains are numbered by rank, and within a rank in the order in which they were added.
template <class T>
class Subdomains {
 public:
  using R = RealOf<T>;

  // Collective.
  WEFT_COLD Subdomains(Communicator const& ranks, std::vector<Problem<T>> own)
      : comm(ranks), problems(std::move(own)), first_(static_cast<int>(sumBefore(comm, std::ssize(problems)))) {
    std::vector<Summary> summaries;
    collectively(comm, [&] {
      for (Problem<T> const& problem : problems) {
        numbers.push_back(first_ + static_cast<int>(numbers.size()));
        summaries.push_back(summaryOf(regions_[numbers.back()] = regionOf(problem)));
      }
    });
    summaries_ = gatherAll(comm, std::move(summaries));
    if (summaries_.empty()) fail("the decomposition has no subdomain. Add each one with add(a, l, u, interface).");
    for (int i = 0; i < count(); ++i)
      if (summaries_[i].kind != summaries_[0].kind)
        fail("subdomain ", i, " has other cells or another basis than subdomain 0. To join such spaces, write the ",
             "form on meshes<...>.");
    exchangeRegions();
  }

  Communicator comm;
  std::vector<Problem<T>> problems;
  std::vector<int> numbers;  // of this rank's

  int count() const { return static_cast<int>(summaries_.size()); }
  Problem<T> const& problem(int number) const { return problems[number - first_]; }
  Region<R> const& operator[](int number) const { return regions_.at(number); }
  meshing::Box const& box(int number) const { return summaries_[number].box; }

  // Those whose boxes meet its box.
  std::vector<int> near(int number) const {
    std::vector<int> found;
    for (int other = 0; other < count(); ++other)
      if (other != number && box(other).meets(box(number))) found.push_back(other);
    return found;
  }

 private:
  struct Summary {
    meshing::Box box;
    int rank;
    std::uint64_t kind;
  };

  WEFT_COLD static Region<R> regionOf(Problem<T> const& problem) {
    auto const& space = problem.solution.data->space;
    Region<R> region{space->factors()[0].meshData(space->field(0)), space, {}, problem.interface};
    for (int f = 0; f < space->factorCount(); ++f) {
      Field const& field = space->field(f);
      if (field.traits.shared && !field.nodal)
        fail("a decomposition joins bases whose unknowns are point values, as Lagrange's. For another, write the ",
             "interface's terms yourself, on meshes<...>.");
      if (field.traits.shared) region.joined.push_back(f);
    }
    if (region.joined.empty())
      fail("a decomposition joins continuous functions, and this space has none. Write the fluxes across the ",
           "interface yourself, on meshes<...>.");
    if (problem.matrix->conditions().hasMeans())
      fail("zeroMean in a subdomain would not be the mean of the whole domain. Fix the constant with on(...).");
    return region;
  }

  WEFT_COLD Summary summaryOf(Region<R> const& region) const {
    Summary summary{{}, comm.rank(), 0};
    for (Index c = 0; c < region.topology().ownedCells(); ++c)
      summary.box.add(meshing::CellMap<R>::of(*region.meshData, c).box());
    summary.box = summary.box.grown(1e-3 * summary.box.diagonal());
    auto const note = [&](auto... traits) { ((summary.kind = scramble(summary.kind + traits)), ...); };
    note(region.topology().cell().vertexCount(), region.faceDim(), region.meshData->order(),
         region.meshData->realDim());
    for (auto const& [field, element, meshData] : region.space->factors()) {
      note(element->size(), field->blockSize(), field->traits.shared);
      for (auto const& x : element->functionals().points.reshaped()) note(std::llround(1e5 * convert<double>(x)));
    }
    return summary;
  }

  // A copy keeps the order of the cells, so it numbers its faces and unknowns as the original does.
  WEFT_COLD void exchangeRegions() {
    Mail<GlobalIndex> integers;
    Mail<R> coordinates;
    for (int const number : numbers) {
      std::map<int, bool> sent{{comm.rank(), true}};
      for (int const other : near(number)) {
        int const rank = summaries_[other].rank;
        if (std::exchange(sent[rank], true)) continue;
        Region<R> const& region = regions_[number];
        auto const& cells = region.topology().connectivity();
        auto& out = integers[rank];
        auto const put = [&](auto const&... lists) {
          ((out.push_back(std::ssize(lists)), out.insert(out.end(), lists.begin(), lists.end())), ...);
        };
        out.push_back(number);
        out.push_back(std::ssize(region.meshData->coordinates()));
        put(cells.cellNumbers, cells.vertexNumbers, cells.cellVertices, cells.flipped, region.interface);
        for (R const& x : region.meshData->coordinates()) coordinates[rank].push_back(x);
      }
    }
    coordinates = exchange(comm, std::move(coordinates));
    for (auto const& [rank, list] : exchange(comm, std::move(integers))) {
      R const* x = coordinates[rank].data();
      for (GlobalIndex const* in = list.data(); in != list.data() + list.size();) receive(in, x);
    }
  }

  WEFT_COLD void receive(GlobalIndex const*& in, R const*& x) {
    Region<R> const& model = regions_[first_];
    Region<R>& region = regions_[static_cast<int>(*in++)];
    meshing::MeshPart<R> meshPart(model.topology().cell(), model.meshData->order(), model.meshData->realDim());
    meshPart.coordinates.assign(x, x + *in);
    x += *in++;
    auto const get = [&](auto&... lists) { ((lists.assign(in + 1, in + 1 + *in), in += 1 + *in), ...); };
    get(meshPart.cellNumbers, meshPart.vertexNumbers, meshPart.cellVertices, meshPart.flipped, region.interface);
    meshPart.marks.start.assign(meshPart.cellCount() + 1, 0);
    meshPart.ordered = true;
    auto const meshData = std::make_shared<MeshData<R>>(std::move(meshPart), Communicator::self());
    std::vector<Factor<R>> factors;
    for (auto const& factor : model.space->factors())
      factors.push_back(makeFactors<R, R>(meshData, {{factor.element, factor.field->traits}})[0]);
    region.meshData = meshData;
    region.space = std::make_shared<SpaceData<R> const>(std::move(factors), &nearNullSpaceOfFactor<R, R>);
    region.joined = model.joined;
  }

  int first_;
  std::vector<Summary> summaries_;
  std::map<int, Region<R>> regions_;
};

}  // namespace weft::detail::decomposition
