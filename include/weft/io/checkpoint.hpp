// This file defines saveCheckpoint and loadCheckpoint, which take a function and its time from any number of ranks to
// any other. docs/checkpoints.md gives the format of the file.
#pragma once

#include <weft/io/checkpoint/load.hpp>
#include <weft/io/checkpoint/save.hpp>
#include <weft/io/path.hpp>
#include <weft/method/bdf.hpp>

#include <deque>
#include <vector>

namespace weft {

/// Saves a function and its time. It is collective, and only rank 0 needs to see the file. It throws `Error` if the
/// file cannot be written; that, or a kill, leaves an earlier file of the name whole.
/// @param path The file to write.
/// @param u A function, or a view of one.
/// @param time The time that `loadCheckpoint` will return. It must be finite.
template <FiniteElementFunction F>
void saveCheckpoint(detail::Path const& path, F const& u,
                    detail::checkpoint::StoredTime<typename F::Scalar> const& time = 0) {
  std::vector<detail::checkpoint::State<typename F::Scalar>> states;
  states.push_back({time, u.handle().read(true)});
  detail::checkpoint::save<typename F::MeshType::Scalar>(path.text, u.handle(), states);
}

/// Loads the file `path` into `u`, and returns its time. It is collective. If the file is damaged, or of another mesh
/// or space, it throws `Error` and `u` stays as it was.
template <FiniteElementFunction F>
auto loadCheckpoint(detail::Path const& path, F const& u) {
  auto const states = detail::checkpoint::load<typename F::MeshType::Scalar>(path.text, u.handle(), 1);
  u.handle().write(states[0].values, false);
  return states[0].time;
}

/// Saves all the past values and times of the stepper `bdf` to the file `path`, as for a function. It is collective.
/// Loaded into a function, the file gives the newest of them.
template <class Space>
void saveCheckpoint(detail::Path const& path, Bdf<Space> const& bdf) {
  using T = typename Space::Scalar;
  std::vector<detail::checkpoint::State<T>> states;
  for (auto const& [time, value] : bdf.past())
    states.push_back({detail::convert<detail::checkpoint::StoredTime<T>>(time), value.handle().read(true)});
  detail::checkpoint::save<typename Space::MeshType::Scalar>(path.text, bdf.history().handle(), states);
}

/// Loads the past values of the stepper `bdf` from the file `path`, and returns the newest time. The stepper keeps its
/// order and its step. It is collective, and throws as for a function.
template <class Space>
auto loadCheckpoint(detail::Path const& path, Bdf<Space>& bdf) {
  auto const states =
      detail::checkpoint::load<typename Space::MeshType::Scalar>(path.text, bdf.history().handle(), bdf.order());
  std::deque<typename Bdf<Space>::Known> past;
  for (auto const& [time, values] : states) {
    past.push_back({detail::convert<typename Bdf<Space>::Real>(time), bdf.history()});
    past.back().value.handle().write(values, false);
  }
  bdf.resume(std::move(past));
  return states[0].time;
}

}  // namespace weft
