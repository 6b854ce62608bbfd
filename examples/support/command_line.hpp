// An example's options, and its own files.
#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace example {

// --name sets the variable, whose first value is the default. A number must lie from least to most.
struct Option {
  char const* name;
  std::variant<bool*, int*, double*, std::string*> variable;
  char const* help;
  double least = 1, most = 1e6;
};

// Returns the help, if that is asked for, and throws std::invalid_argument at a bad option. With `petsc`, options of a
// single dash and their values are left for PETSc.
std::optional<std::string> parse(std::vector<std::string> const& words, char const* summary,
                                 std::vector<Option> const& options, bool petsc);

// The path of a file in examples/meshes.
std::string meshFile(std::string const& name);

}  // namespace example
