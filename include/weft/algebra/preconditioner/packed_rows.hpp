// Sparse rows in single precision, in a form whose loops have no branch. Multigrid keeps its smoothers and transfers
// so.
#pragma once

#include <weft/algebra/vector_operations.hpp>
#include <weft/core/buffer.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <complex>
#include <span>
#include <type_traits>

namespace weft::detail {

// The rows of a finite element matrix are short and of mixed lengths, so a loop over each row would spend half its time
// on mispredicting the row's end. Here a row is cut into packets of four entries, the last one padded with zeros, and
// one loop runs over the packets of many rows. A flag of each packet moves it on to the next row.
template <class T>
class PackedRows {
 public:
  // The rows start at `first`. They will have at most that many entries.
  WEFT_COLD void reset(Index first, Index rows, std::size_t entries) {
    first_ = last_ = first;
    packets_.resize(entries / width + rows + 1);  // The pages that are never written cost nothing.
    endsRow_.resize(packets_.size() + 1);
    endsRow_[0] = 1;
    used_ = 0;
  }

  // Adds the next row, with these entries times `factor`. It leaves out those for which
  // isKept(column, value) is false. The padding gets the column `spare`, which should be near the others.
  template <class IsKept>
  WEFT_INLINE void addRow(Index const* columns, T const* values, Index count, T const factor, Index spare,
                          IsKept const& isKept) {
    Packet* const row = &packets_[used_];
    std::size_t next = 0;
    for (Index k = 0; k < count; ++k) {
      row[next / width].columns[next % width] = columns[k];
      row[next / width].values[next % width] = static_cast<Single>(values[k] * factor);
      next += isKept(columns[k], values[k]) ? 1 : 0;
    }
    std::size_t const used = std::max<std::size_t>((next + width - 1) / width, 1);
    for (std::size_t k = next; k < next + width; ++k) {
      row[k / width].columns[k % width] = spare;
      row[k / width].values[k % width] = Single(0);
    }
    std::fill_n(&endsRow_[used_ + 1], used - 1, 0);
    used_ += used;
    endsRow_[used_] = 1;
    ++last_;
  }

  // Goes down the rows, and calls take(i, sum) with the product of row i and x. Before that it may call it
  // with parts of the sum. x must be finite in the spare columns too.
  template <class Take>
  WEFT_INLINE void gather(T const* x, Take const& take) const {
    static constexpr RealOf<T> carried[2] = {1, 0};
    unsigned char const* endsRow = &endsRow_[1];
    std::ptrdiff_t i = first_;
    T sum(0);
    for (Packet const& packet : std::span(packets_.data(), used_)) {
      sum += packet.times(x);
      take(i, sum);
      sum *= carried[*endsRow];
      i += *endsRow++;
    }
  }

  // Adds the product with x to y.
  WEFT_INLINE void multiplyAdd(T const* x, T* y) const {
    unsigned char const* endsRow = &endsRow_[1];
    T* next = y + first_;
    for (Packet const& packet : std::span(packets_.data(), used_)) {
      *next += packet.times(x);
      next += *endsRow++;
    }
  }

  // Goes up the rows, and subtracts from y the conjugate of row i times multiple(i). That is
  // a product with the adjoint, column by column.
  template <class Multiple>
  WEFT_INLINE void scatter(T* y, Multiple const& multiple) const {
    unsigned char const* startsRow = &endsRow_[used_];
    std::ptrdiff_t i = last_ - 1;
    for (Packet const* p = packets_.data() + used_; p != packets_.data();) {
      --p;
      T const factor = multiple(i);
      WEFT_UNROLL
      for (std::size_t k = 0; k < width; ++k) y[p->columns[k]] -= math::conj(T(p->values[k])) * factor;
      i -= *--startsRow;
    }
  }

 private:
  using Single = std::conditional_t<isComplex<T>, std::complex<float>, float>;
  static constexpr std::size_t width = 4;

  struct Packet {
    Index columns[width];
    Single values[width];

    WEFT_INLINE T times(T const* x) const {
      return (T(values[0]) * x[columns[0]] + T(values[1]) * x[columns[1]]) +
             (T(values[2]) * x[columns[2]] + T(values[3]) * x[columns[3]]);
    }
  };

  Index first_ = 0, last_ = 0;
  std::size_t used_ = 0;  // Of the packets.
  Buffer<Packet> packets_;
  Buffer<unsigned char> endsRow_;  // Entry k + 1 is 1 if packet k is the last of its row, and otherwise 0.
};

}  // namespace weft::detail
