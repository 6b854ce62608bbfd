// The name of a file, as an argument.
#pragma once

#include <concepts>
#include <string>

namespace weft::detail {

// Any kind of string or path. A null pointer is what argv[1] is when the program was given no file.
struct Path {
  Path(char const* path) : text(path != nullptr ? path : "") {}
  template <class String>
    requires(std::constructible_from<std::string, String const&> && std::is_class_v<String>)
  Path(String const& path) : text(path) {}

  std::string text;
};

}  // namespace weft::detail
