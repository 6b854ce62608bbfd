// What a matrix-free form keeps of one integral on one group: its coefficients at the points, for elements of any
// degree.
#pragma once

#include <weft/assembly/kernel/element_kernel.hpp>
#include <weft/core/buffer.hpp>

#include <algorithm>
#include <memory>
#include <vector>

namespace weft::detail::matrix_free {

// Packs that stay where they are. Its blocks grow, so a small form takes little and a large one gets huge pages.
template <class T>
class Arena {
 public:
  Pack<T> const* keep(Pack<T> const* packs, std::size_t count) {
    if (blocks_.empty() || blocks_.back().size() + count > blocks_.back().capacity())
      blocks_.emplace_back().reserve(std::max({count, std::size_t{1024}, std::min(size_, largestBlock)}));
    blocks_.back().insert(blocks_.back().end(), packs, packs + count);
    size_ += count;
    return &blocks_.back().back() + 1 - count;
  }

  std::size_t bytes() const { return size_ * sizeof(Pack<T>); }

 private:
  static constexpr std::size_t largestBlock = (std::size_t{32} << 20) / sizeof(Pack<T>) - 1;

  std::vector<Buffer<Pack<T>>> blocks_;
  std::size_t size_ = 0;
};

// A coefficient on a batch: data[point * step]. Its step is 0 if it is constant on each cell.
template <class T>
struct StoredRow {
  Pack<T> const* data = nullptr;
  std::ptrdiff_t step = 0;
  bool operator==(StoredRow const&) const = default;
};

// One component of one factor on one side, and the reference slots that the form needs of it, ascending.
struct Channel {
  BlockSide which;
  std::vector<int> slots{};
};

// A coefficient couples a slot of a test channel with one of a trial channel.
struct Link {
  int testChannel, testSlot, trialChannel, trialSlot;
  auto operator<=>(Link const&) const = default;
};

template <class T>
struct StoredGroup {
  using R = RealOf<T>;

  // Where the map of its cells is multilinear, a batch keeps that map and the form's own coefficients, one for each
  // real link. Otherwise it keeps them pulled back, with the measure, one for each reference link.
  struct Record {
    std::size_t firstRow;
    Pack<T> const* map;
  };

  std::shared_ptr<MeshData<R> const> meshData;
  std::size_t revision = 0;  // of the grid
  EntityGroup group;
  Rule<R> rule;
  std::vector<Channel> channels[2] = {};  // test and trial
  std::vector<Link> real{}, reference{};  // ascending
  std::vector<Record> records{};
  std::vector<StoredRow<T>> rows{};  // equal ones share their data
  std::shared_ptr<Arena<T>> arena = std::make_shared<Arena<T>>();

  int pointCount() const { return static_cast<int>(rule.weights.size()); }
  Dense<R> pointsOn(int side) const {
    return pointsInCell(meshData->topology()->cell(), group.corners[side], rule.points);
  }
  std::size_t bytes() const { return arena->bytes() + records.size() * sizeof(Record) + rows.size() * sizeof(rows[0]); }
};

}  // namespace weft::detail::matrix_free
