// Messages between ranks that do not know who will write to them.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/parallel/collective.hpp>

#include <cassert>
#include <limits>
#include <map>
#include <vector>

namespace weft::detail {

// Values by the rank that they go to, or came from.
template <class V>
using Mail = std::map<int, std::vector<V>>;

// Collective. Sends each rank its values, and returns those that have come in, by sender. Empty messages are not
// delivered. This is the non-blocking consensus of Hoefler, Siebert and Lumsdaine: a rank enters a barrier once all its
// messages have been taken, and receives until the barrier completes. So it costs a rank only its own messages. It is
// an object, so that look-up never finds std::exchange instead.
inline constexpr auto exchange = []<class V>(Communicator const& comm, Mail<V> outgoing) -> Mail<V> {
  Mail<V> incoming;
  if (std::vector<V>& own = outgoing[comm.rank()]; !own.empty()) own.swap(incoming[comm.rank()]);
#ifdef WEFT_HAS_MPI
  if (comm.size() == 1) return incoming;
  collectively(comm, [&] {
    for (auto const& [rank, values] : outgoing)
      if (values.size() > static_cast<std::size_t>(std::numeric_limits<int>::max()))
        fail("a message to rank ", rank, " has ", values.size(), " items, more than MPI can count. Use more ranks.");
  });
  ByteBlock const item(sizeof(V));
  int const tag = nextTag(comm);
  std::vector<MPI_Request> sends;
  sends.reserve(outgoing.size());
  for (auto const& [rank, values] : outgoing)
    if (!values.empty())
      MPI_Issend(values.data(), static_cast<int>(values.size()), item, rank, tag, comm.native(), &sends.emplace_back());
  MPI_Request barrier = MPI_REQUEST_NULL;
  for (int sent = 0, done = 0; done == 0;) {
    int arrived = 0;
    MPI_Status status;
    MPI_Iprobe(MPI_ANY_SOURCE, tag, comm.native(), &arrived, &status);
    if (arrived != 0) {
      int count = 0;
      MPI_Get_count(&status, item, &count);
      auto& values = incoming[status.MPI_SOURCE];
      values.resize(count);
      MPI_Recv(values.data(), count, item, status.MPI_SOURCE, tag, comm.native(), MPI_STATUS_IGNORE);
    } else if (sent != 0) {
      MPI_Test(&barrier, &done, MPI_STATUS_IGNORE);
    } else {
      MPI_Testall(static_cast<int>(sends.size()), sends.data(), &sent, MPI_STATUSES_IGNORE);
      if (sent != 0) MPI_Ibarrier(comm.native(), &barrier);
    }
  }
#endif
  return incoming;
};

}  // namespace weft::detail
