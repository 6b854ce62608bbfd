// This file defines the type of an argument that names a file.
#pragma once

#include <concepts>
#include <string>

namespace weft::detail {

// Any kind of string or path converts to it. A null pointer, which is what argv[1] is when the program was given no
// file, becomes the empty name, so that it gets an error and not a crash.
struct Path {
  Path(char const* path) : text(path != nullptr ? path : "") {}
  template <class String>
    requires(std::constructible_from<std::string, String const&> && std::is_class_v<String>)
  Path(String const& path) : text(path) {}

  std::string text;
};

}  // namespace weft::detail
