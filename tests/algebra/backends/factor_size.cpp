// Factors that would not fit are refused before they are computed.
#include "memory_limit.hpp"

#include <catch2/catch.hpp>

#include <numeric>
#include <random>

using namespace weft;
using namespace weft::testing;
using Catch::Contains;
using detail::EliminationGraph;

namespace {

using Sparse = Eigen::SparseMatrix<double>;

// Eliminates a dense symmetric pattern, and counts the entries below the diagonal.
int fillByElimination(Eigen::MatrixXd pattern) {
  int count = 0;
  for (int k = 0; k < pattern.rows(); ++k)
    for (int i = k + 1; i < pattern.rows(); ++i) {
      if (pattern(i, k) == 0) continue;
      ++count;
      for (int j = k + 1; j < i; ++j)
        if (pattern(j, k) != 0) pattern(i, j) = 1;
    }
  return count;
}

}  // namespace

TEST_CASE("the count of a factor's entries is that of an elimination") {
  std::mt19937 random(GENERATE(range(0, 40)));
  auto const n = static_cast<int>(1 + random() % 40);
  std::vector<Index> position(n);
  std::iota(position.begin(), position.end(), 0);
  std::shuffle(position.begin(), position.end(), random);
  Eigen::MatrixXd a = Eigen::MatrixXd::Identity(n, n);
  for (auto k = random() % (3UL * n); k > 0; --k) a(static_cast<int>(random() % n), static_cast<int>(random() % n)) = 1;
  Eigen::MatrixXd permuted(n, n);
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n; ++j) permuted(position[i], position[j]) = a(i, j);

  Sparse const sparse = a.sparseView();
  auto const pattern = detail::patternOf(sparse);
  CHECK(EliminationGraph::ofSum(pattern, position.data()).fill() == fillByElimination(permuted + permuted.transpose()));
  CHECK(EliminationGraph::ofProduct(pattern, position.data()).fill() ==
        fillByElimination(permuted.transpose().lazyProduct(permuted)));
}

TEST_CASE("a factor beyond 32 bits is counted, and refused") {
  // A full first column fills the whole factor.
  constexpr Index n = 100'000;
  std::vector<Index> starts(n + 1, n);
  starts[0] = 0;
  std::vector<Index> all(n);
  std::iota(all.begin(), all.end(), 0);
  detail::ColumnPattern const arrow{n, starts.data(), all.data()};
  auto const fill = EliminationGraph::ofSum(arrow, all.data()).fill();
  CHECK(fill == 4'999'950'000);
  CHECK_THROWS_WITH(detail::requireRoomForCholesky(arrow, fill, sizeof(double)), Contains("Eigen can count"));
  CHECK_THROWS_WITH(detail::requireRoomForLu(arrow, fill, sizeof(double)), Contains("Eigen can count"));
}

TEST_CASE("Eigen's factors are refused if they would not fit, also as the fall-back") {
  constexpr int n = 22;
  Problem<> problem(n * n * n, cubeStencil(n, GENERATE(0.0, 1.0)), backend("eigen"), Communicator::self(), 3);
  checkRefusalOfFactors(problem, 1.2e7);
}

TEST_CASE("memory that runs out on one rank is a SolveError on all", "[parallel]") {
  Communicator const comm = Communicator::world();
  auto const allocate = [&] {
    if (comm.rank() == comm.size() - 1) std::vector<char>().reserve(PTRDIFF_MAX / 2);
  };
  CHECK_THROWS_AS(detail::collectivelyWithinMemory(comm, allocate), detail::TooLarge);
}

TEST_CASE("an iteration that runs out of memory says so") {
  // The vectors of the solve outgrow the limit, and any memory that earlier tests have left in the heap.
  constexpr int n = 5'000'000;
  auto const layout =
      std::make_shared<detail::Layout const>(detail::Layout{{Communicator::self(), n, {}}, {{0, n, 1}}});
  auto rows = detail::emptyRows<double>(n);
  std::iota(rows.owned.rowStart.begin(), rows.owned.rowStart.end(), 0);
  rows.owned.columns.assign(rows.owned.rowStart.begin(), rows.owned.rowStart.end() - 1);
  rows.owned.values.assign(n, 2.0);
  SystemMatrix<double> matrix(layout, layout, backend("eigen"));
  matrix.setPattern(std::move(rows));
  std::vector<double> const b(n, 1.0);
  std::vector<double> x(n, 7.0);
  MemoryLimit const limit(1e6);
  CHECK_THROWS_MATCHES(matrix.solve(b, x, {.solver = Solver::GMRES}), SolveError,
                       Catch::Predicate<SolveError>(
                           [](SolveError const& error) { return Contains("out of memory").match(error.what()); }));
  CHECK(x[0] == 7);
}
