// This file defines markers, the named groups of entities, and the keys by which a program refers to them.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/error.hpp>
#include <weft/core/index.hpp>

#include <concepts>
#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

namespace weft {

/// A group of entities of one dimension, as Gmsh's physical group is.
struct Marker {
  int dim = 0;       ///< The dimension of its entities.
  int tag = 0;       ///< Its number, which is unique within that dimension.
  std::string name;  ///< Its name, which may be empty.

  /// Tells whether the dimensions, tags and names are equal.
  bool operator==(Marker const&) const = default;
};

namespace detail {

// A marker's name or its tag. The conversions are implicit, so that a program writes just "inlet" or 3.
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

// An argument that takes one key, a braced list of them, or a vector.
struct MarkerKeys {
  template <std::convertible_to<MarkerKey> Key>
  MarkerKeys(Key const& key) : keys(1, MarkerKey(key)) {}
  template <std::convertible_to<MarkerKey> Key>
  MarkerKeys(std::vector<Key> const& list) : keys(list.begin(), list.end()) {}
  MarkerKeys(std::initializer_list<MarkerKey> list) : keys(list) {}

  std::vector<MarkerKey> keys;
};

namespace meshing {

// Returns what messages and the ranges' names call an entity of that dimension.
inline char const* entityName(int dim, int cellDim) {
  if (dim == cellDim) return "element";
  if (dim == cellDim - 1) return "face";
  return dim == 0 ? "point" : "edge";
}

// Returns a sentence, without its full stop, that lists the markers of one dimension.
WEFT_COLD inline std::string listMarkers(std::vector<Marker> const& markers, int dim, char const* kind) {
  std::vector<std::string> names;
  for (auto const& marker : markers)
    if (marker.dim == dim)
      names.push_back(marker.name.empty() ? message(marker.tag) : message('"', marker.name, "\" (", marker.tag, ')'));
  if (names.empty()) return message("It has no ", kind, " markers");
  if (names.size() == 1) return message("Its ", kind, " marker is ", names[0]);
  std::string text = message("Its ", kind, " markers are ", names[0]);
  for (std::size_t i = 1; i + 1 < names.size(); ++i) text += ", " + names[i];
  return text + " and " + names.back();
}

// Throws for a key that names no marker of the dimension. If it names one of another dimension, the message says so.
[[noreturn]] WEFT_COLD inline void failOnMarker(std::vector<Marker> const& markers, int dim, int cellDim,
                                                MarkerKey const& key, std::string const& meshName,
                                                std::string const& lostMarkers) {
  char const* const kind = entityName(dim, cellDim);
  std::string hint;
  for (auto const& marker : markers) {
    if (marker.dim == dim || !key.matches(marker)) continue;
    char const* const other = entityName(marker.dim, cellDim);
    hint = message(' ', key.text(), " marks ", other, "s: see marked", other, "s.");
  }
  fail(meshName, " has no ", kind, " marker ", key.text(), ". ", listMarkers(markers, dim, kind), '.', hint,
       lostMarkers);
}

// Returns the positions in `markers` of those of that dimension that the keys name. If a key names none, it throws an
// error that ends with `lostMarkers`.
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
