// Messages, ghosts and errors between ranks.
#include <weft/core/parallel/index_map.hpp>

#include <catch2/catch.hpp>

using namespace weft;
using namespace weft::detail;

TEST_CASE("Mail arrives in the order of its senders, and empty lists do not travel", "[core][parallel]") {
  Communicator const comm = Communicator::world();
  Mail<int> outgoing;
  for (int to = comm.size() - 1; to >= 0; --to) outgoing[to].assign(to <= comm.rank() ? to + 1 : 0, 10 * comm.rank());
  int expected = comm.rank();
  for (auto const& [from, values] : exchange(comm, std::move(outgoing))) {
    CHECK(from == expected++);
    CHECK(values == std::vector<int>(comm.rank() + 1, 10 * from));
  }
  CHECK(expected == comm.size());
}

TEST_CASE("Ghosts take their owners' values and global numbers", "[core][parallel]") {
  Communicator const comm = Communicator::world();
  std::vector<IndexMap::Home> ghosts;
  for (int rank = comm.size() - 1; rank >= 0; --rank)
    if (rank != comm.rank()) ghosts.push_back({rank, rank});
  IndexMap const map(comm, comm.rank() + 1, ghosts);
  REQUIRE(map.globalCount() == comm.size() * (comm.size() + 1) / 2);
  std::vector<GlobalIndex> values(map.localCount(), -1);
  for (Index i = 0; i < map.ownedCount(); ++i) values[i] = 3 * (map.first() + i);
  map.updateGhosts(std::span(values));
  for (Index i = 0; i < map.localCount(); ++i) CHECK(values[i] == 3 * map.global(i));
}

TEST_CASE("An error on one rank is thrown on all, with its kind and its words", "[core][parallel]") {
  Communicator const comm = Communicator::world();
  auto const attempt = [&] {
    collectively(comm, [&] {
      if (comm.rank() == comm.size() - 1)
        fail<SolveError>("step ", -3, ' ', std::string("of"), std::string_view(" size "), 0.25);
    });
  };
  CHECK_THROWS_AS(attempt(), SolveError);
  CHECK_THROWS_WITH(attempt(), "weft: step -3 of size 0.25");
}
