// One pass of sum factorisation applies a small matrix along one axis of an array of SIMD packs. LineMap is such a
// pass, and BasisMap chains them.
#pragma once

#include <weft/assembly/kernel/contract.hpp>
#include <weft/core/compiler.hpp>

#include <span>
#include <vector>

namespace weft::detail {

// A pass for a matrix whose size is known at compile time, by the even-odd decomposition (Solomonoff, 1992). A matrix
// with A(rows-1-i, cols-1-j) = A(i, j), or -A(i, j) if it is `odd`, maps the even and the odd part of its argument
// separately, which halves the products. The table has the upper half of the rows, each with the weights of the sums
// and then those of the differences. The arrays are laid out as for LineMap.
template <class S, int rows, int cols, bool odd, bool add>
WEFT_SCALAR void evenOdd(RealOf<S> const* __restrict table, Pack<S> const* __restrict in, Pack<S>* __restrict out,
                         std::ptrdiff_t inner, std::ptrdiff_t outer) {
  using V = Pack<S>;
  constexpr int half = cols / 2;
  auto const combine = [](RealOf<S> const* weights, V const* x, int count) WEFT_INLINE_LAMBDA {
    V sum = weights[0] * x[0];
#pragma GCC unroll 16
    for (int j = 1; j < count; ++j) sum = addProduct(weights[j], x[j], sum);
    return sum;
  };
  auto const store = [&](int i, V const& y) WEFT_INLINE_LAMBDA { out[i * inner] = add ? V(out[i * inner] + y) : y; };
#pragma GCC unroll 1
  for (std::ptrdiff_t left = inner * outer, place = 0; left > 0; --left, ++in, ++out) {
    // This holds the sums of mirrored entries, then the middle entry if there is one, and then the differences.
    V x[cols];
#pragma GCC unroll 16
    for (int j = 0; j < half; ++j) {
      x[j] = in[j * inner] + in[(cols - 1 - j) * inner];
      x[cols - half + j] = in[j * inner] - in[(cols - 1 - j) * inner];
    }
    if constexpr (cols % 2 == 1) x[half] = in[half * inner];
    auto const ofSums = [&](int i) WEFT_INLINE_LAMBDA { return combine(table + i * cols, x, cols - half); };
    auto const ofDifferences = [&](int i) WEFT_INLINE_LAMBDA {
      return combine(table + (i + 1) * cols - half, x + cols - half, half);
    };
#pragma GCC unroll 16
    for (int i = 0; i < rows / 2; ++i) {
      V const a = ofSums(i);
      V const b = ofDifferences(i);
      store(i, a + b);
      store(rows - 1 - i, odd ? V(b - a) : V(a - b));
    }
    if constexpr (rows % 2 == 1) store(rows / 2, odd ? ofDifferences(rows / 2) : ofSums(rows / 2));
    if (++place == inner) {
      place = 0;
      in += (cols - 1) * inner;
      out += (rows - 1) * inner;
    }
  }
}

// One instance of evenOdd, with the template arguments that it was compiled for.
template <class S>
struct LineKernel {
  using Function = void (*)(RealOf<S> const*, Pack<S> const*, Pack<S>*, std::ptrdiff_t, std::ptrdiff_t);

  int rows, cols;
  bool odd, add;
  Function run;
};

// Computes out(o, i, k) = sum_j A(i, j) in(o, j, k) for o < outer and k < inner, where the last index runs fastest.
// With `add`, that is added to out.
template <class S>
class LineMap {
 public:
  using R = RealOf<S>;

  // A is given by rows. It runs on the kernel that fits it, if there is one, and else as a plain product.
  WEFT_COLD LineMap(std::vector<R> matrix, int rows, bool add, std::span<LineKernel<S> const> kernels = {})
      : table_(std::move(matrix)), rows_(rows), cols_(static_cast<int>(table_.size()) / rows), add_(add) {
    for (LineKernel<S> const& kernel : kernels)
      if (!run_ && kernel.rows == rows && kernel.cols == cols_ && kernel.add == add && fold(kernel.odd))
        run_ = kernel.run;
  }

  void operator()(Pack<S> const* in, Pack<S>* out, int inner, int outer) const {
    if (run_ != nullptr) return run_(table_.data(), in, out, inner, outer);
#pragma GCC unroll 1
    for (; outer > 0; --outer, in += std::ptrdiff_t{cols_} * inner, out += std::ptrdiff_t{rows_} * inner)
      contract<S>({table_.data(), cols_, in, out, rows_, cols_, inner, add_});
  }

 private:
  // If the matrix has that symmetry to round-off, turns the table into that of evenOdd and returns true.
  WEFT_COLD bool fold(bool odd) {
    double size = 0;
    double defect = 0;
    for (std::size_t k = 0; k < table_.size(); ++k) {
      R const mirrored = odd ? R(-table_[table_.size() - 1 - k]) : table_[table_.size() - 1 - k];
      size += std::abs(convert<double>(table_[k]));
      defect += std::abs(convert<double>(R(table_[k] - mirrored)));
    }
    constexpr int roundOffsPerColumn = 16;
    if (defect > roundOffsPerColumn * cols_ * convert<double>(math::epsilon<R>()) * size) return false;
    std::vector<R> folded;
    for (int i = 0; 2 * i < rows_; ++i) {
      R const* const row = table_.data() + i * cols_;
      for (int j = 0; 2 * j < cols_; ++j)
        folded.push_back(2 * j + 1 == cols_ ? row[j] : R((row[j] + row[cols_ - 1 - j]) / R(2)));
      for (int j = 0; j < cols_ / 2; ++j) folded.push_back((row[j] - row[cols_ - 1 - j]) / R(2));
    }
    table_.swap(folded);
    return true;
  }

  std::vector<R> table_;
  int rows_, cols_;
  bool add_;
  typename LineKernel<S>::Function run_ = nullptr;  // null if no kernel fits
};

}  // namespace weft::detail
