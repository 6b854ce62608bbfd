// Named groups of entities, and the ways in which a program refers to them.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/error.hpp>

#include <concepts>
#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

namespace weft {

// Gmsh's physical group. The name may be empty.
struct Marker {
  int dim = 0;
  int tag = 0;
  std::string name;

  bool operator==(Marker const&) const = default;
};

namespace detail {

// A marker's name or its tag.
class MarkerKey {
 public:
  MarkerKey(int tag) : tag_(tag), byName_(false) {}
  MarkerKey(char const* name) : name_(name) {}
  MarkerKey(std::string_view name) : name_(name) {}
  MarkerKey(std::string name) : name_(std::move(name)) {}

  bool matches(Marker const& marker) const {
    return byName_ ? !name_.empty() && marker.name == name_ : marker.tag == tag_;
  }
  std::string text() const { return byName_ ? message('"', name_, '"') : message(tag_); }

 private:
  std::string name_;
  int tag_ = 0;
  bool byName_ = true;
};

// One key, a braced list of them, or a vector.
struct MarkerKeys {
  template <std::convertible_to<MarkerKey> Key>
  MarkerKeys(Key const& key) : keys(1, MarkerKey(key)) {}
  template <std::convertible_to<MarkerKey> Key>
  MarkerKeys(std::vector<Key> const& list) : keys(list.begin(), list.end()) {}
  MarkerKeys(std::initializer_list<MarkerKey> list) : keys(list) {}

  std::vector<MarkerKey> keys;
};

namespace meshing {

inline char const* entityName(int dim, int cellDim) {
  if (dim == cellDim) return "element";
  if (dim == cellDim - 1) return "face";
  return dim == 0 ? "point" : "edge";
}

[[noreturn]] WEFT_COLD inline void failOnMarker(std::vector<Marker> const& markers, int dim, int cellDim,
                                                MarkerKey const& key, std::string const& meshName,
                                                std::string const& lostMarkers) {
  char const* const kind = entityName(dim, cellDim);
  std::string known;
  std::string last;
  std::string hint;
  for (auto const& marker : markers) {
    if (marker.dim == dim) {
      known += message(known.empty() ? "" : ", ", last);
      last = marker.name.empty() ? message(marker.tag) : message('"', marker.name, "\" (", marker.tag, ')');
    } else if (key.matches(marker)) {
      char const* const other = entityName(marker.dim, cellDim);
      hint = message(' ', key.text(), " marks ", other, "s: see marked", other, "s.");
    }
  }
  known = last.empty() ? message("It has no ", kind, " markers")
                       : message("Its ", kind, known.empty() ? " marker is " : " markers are ", known,
                                 known.empty() ? "" : " and ", last);
  fail(meshName, " has no ", kind, " marker ", key.text(), ". ", known, '.', hint, lostMarkers);
}

// The positions in `markers` of those of that dimension that the keys name. Each key must name one, or the
// error ends with `lostMarkers`.
WEFT_COLD inline std::vector<Index> findMarkers(std::vector<Marker> const& markers, int dim, int cellDim,
                                                MarkerKeys const& keys, std::string const& meshName,
                                                std::string const& lostMarkers) {
  std::vector<Index> found;
  for (auto const& key : keys.keys) {
    std::size_t const before = found.size();
    for (std::size_t m = 0; m < markers.size(); ++m)
      if (markers[m].dim == dim && key.matches(markers[m])) found.push_back(static_cast<Index>(m));
    if (found.size() == before) failOnMarker(markers, dim, cellDim, key, meshName, lostMarkers);
  }
  return found;
}

}  // namespace meshing
}  // namespace detail
}  // namespace weft
