// Products and transposes of distributed sparse matrices agree with their factors applied one after the other.
#include "grid_problem.hpp"

#include <catch2/catch.hpp>

#include <random>

using namespace weft;
using namespace weft::testing;
using Values = std::vector<double>;

namespace {

constexpr int size = 60;

// Rows of up to five entries anywhere, and some with none.
Problem<> randomMatrix(int seed) {
  return {size, [seed](int i) {
            std::mt19937 random(size * seed + i);
            Problem<>::Row row;
            for (auto count = random() % 6; count > 0; --count)
              row[static_cast<int>(random() % size)] = wave(i + static_cast<int>(count));
            return row;
          }};
}

Values times(detail::SparseView<double> matrix, Values const& x) {
  Values y(matrix.rows.owned.rowCount());
  detail::multiply<double>(matrix.rows, matrix.columns, x, y);
  return y;
}

}  // namespace

TEST_CASE("a sparse product and an adjoint act as their factors do", "[parallel]") {
  int const seed = GENERATE(range(0, 8));
  Problem<> const a = randomMatrix(3 * seed);
  Problem<> const b = randomMatrix(3 * seed + 1);
  Problem<> const c = randomMatrix(3 * seed + 2);
  auto const view = [](Problem<> const& m) { return detail::SparseView<double>(m.matrix->entries(), m.layout->map); };
  Values const x = a.sample(wave);

  auto const product = detail::sparseProduct<double>(view(a), {view(b), view(c)}, detail::Diagonal::Always);
  Values const expected = times(view(a), times(view(b), times(view(c), x)));
  CHECK(a.distance(times(product, x), [&](int i) { return expected[i - a.first]; }) < 1e-11);
  for (Index i = 0; i < a.count; ++i) REQUIRE(product.rows.owned.find(i, i) >= 0);

  Values const transposed = detail::multiplyTransposed<double>(view(a).rows, view(a).columns, x);
  CHECK(a.distance(times(detail::adjoint<double>(view(a)), x), [&](int i) { return transposed[i - a.first]; }) < 1e-13);
}
