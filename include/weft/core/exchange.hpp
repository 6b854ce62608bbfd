// Messages between ranks that do not know who will write to them.
#pragma once

#include <weft/core/collective.hpp>
#include <weft/core/list.hpp>

#include <limits>

namespace weft::detail {

// Values by the rank that they go to, or came from, in the order of the ranks. Adding a rank invalidates references to
// the others' lists.
template <class V>
class Mail {
 public:
  struct Letter {
    int rank;
    List<V> values;
  };

  // An empty list is added if there is none.
  WEFT_PLAIN List<V>& operator[](int rank) {
    std::size_t const i = place(rank);
    if (!holds(i, rank)) letters_.insert(begin() + i, {rank, {}});
    return letters_[i].values;
  }

  // The rank must have one.
  WEFT_PLAIN List<V> const& operator[](int rank) const {
    assert(holds(place(rank), rank));
    return letters_[place(rank)].values;
  }

  std::size_t size() const { return letters_.size(); }
  bool empty() const { return letters_.empty(); }
  Letter* begin() { return letters_.begin(); }
  Letter* end() { return letters_.end(); }
  Letter const* begin() const { return letters_.begin(); }
  Letter const* end() const { return letters_.end(); }

 private:
  std::size_t place(int rank) const {
    std::size_t first = 0;
    for (std::size_t last = size(); first < last;) {
      std::size_t const middle = (first + last) / 2;
      letters_[middle].rank < rank ? first = middle + 1 : last = middle;
    }
    return first;
  }
  bool holds(std::size_t i, int rank) const { return i < size() && letters_[i].rank == rank; }

  List<Letter> letters_;
};

// Collective. Costs a rank only its own messages and a barrier: the non-blocking consensus of Hoefler, Siebert and
// Lumsdaine. Empty messages are not delivered. It is an object, so that look-up never finds std::exchange instead.
inline constexpr auto exchange = []<class V>(Communicator const& comm, Mail<V> outgoing) -> Mail<V> {
  Mail<V> incoming;
  if (List<V>& own = outgoing[comm.rank()]; !own.empty()) own.swap(incoming[comm.rank()]);
#ifdef WEFT_HAS_MPI
  if (comm.size() == 1) return incoming;
  collectively(comm, [&] {
    for (auto const& [rank, values] : outgoing)
      if (values.size() > static_cast<std::size_t>(std::numeric_limits<int>::max()))
        fail("a message to rank ", rank, " has ", values.size(), " items, more than MPI can count. Use more ranks.");
  });
  ByteBlock const item(sizeof(V));
  int const tag = nextTag(comm);
  List<MPI_Request> sends;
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
