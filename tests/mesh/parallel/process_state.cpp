// Partitioning leaves the program's random numbers and signal handlers as they were.
#include <weft/mesh/parallel/partition.hpp>

#include <catch2/catch.hpp>

#include <csignal>
#include <cstdlib>

#if defined(WEFT_HAS_METIS) && defined(__GLIBC__)

using namespace weft;

TEST_CASE("METIS changes neither rand() nor a signal's handler") {
  detail::meshing::Connectivity cells;
  cells.cell = cells.cell.entity(1);
  for (detail::Index c = 0; c < 200; ++c) {
    cells.cellNumbers.push_back(c);
    cells.vertexNumbers.push_back(c);
    for (detail::Index const vertex : {c, c + 1}) cells.cellVertices.push_back(vertex);
  }
  cells.vertexNumbers.push_back(cells.cellCount());
  int const number = GENERATE(SIGTERM, SIGABRT);
  using SignalAction = struct sigaction;
  SignalAction own{};
  own.sa_sigaction = [](int, siginfo_t*, void*) {};
  own.sa_flags = SA_SIGINFO;
  SignalAction original{};
  sigaction(number, &own, &original);
  // NOLINTBEGIN(cert-msc30-c,cert-msc32-c,cert-msc50-cpp,cert-msc51-cpp): rand() is the subject.
  std::srand(5);
  int const expected[] = {std::rand(), std::rand()};
  std::srand(5);
  CHECK(std::rand() == expected[0]);
  auto const ranks = detail::meshing::ranksByMetis(cells, 2);
  CHECK(std::rand() == expected[1]);
  // NOLINTEND(cert-msc30-c,cert-msc32-c,cert-msc50-cpp,cert-msc51-cpp)

  SignalAction found{};
  sigaction(number, &original, &found);
  CHECK(found.sa_sigaction == own.sa_sigaction);
  CHECK((found.sa_flags & (SA_SIGINFO | SA_RESETHAND | SA_NODEFER)) == SA_SIGINFO);
  CHECK(std::count(ranks.begin(), ranks.end(), 1) > 0);
}

#endif
