// The options that the user gives to PETSc, in SolverOptions::petsc and in PETSc's own database.
#pragma once

#include <weft/algebra/backends/petsc/handles.hpp>
#include <weft/algebra/solver/solver_factory.hpp>
#include <weft/core/compiler.hpp>

#include <algorithm>
#include <string>
#include <vector>

namespace weft::detail {

using PetscOptionsHandle = PetscHandle<PetscOptions, PetscOptionsDestroy>;

struct PetscOption {
  std::string name;   // with its dash
  std::string value;  // empty for a flag
};

// The options of a database that nothing has read yet. Null stands for the current database.
WEFT_COLD inline std::vector<PetscOption> unreadOptions(PetscScope const& check, PetscOptions database) {
  PetscInt count = 0;
  char** names = nullptr;
  char** values = nullptr;
  check(PetscOptionsLeftGet(database, &count, &names, &values));
  std::vector<PetscOption> options;
  for (PetscInt k = 0; k < count; ++k)
    options.push_back({message('-', names[k]), values[k] != nullptr ? values[k] : ""});
  check(PetscOptionsLeftRestore(database, &count, &names, &values));
  return options;
}

// The options of a text in PETSc's syntax, where double quotes keep the spaces of a value.
WEFT_COLD inline std::vector<PetscOption> parseOptions(PetscScope const& check, std::string const& text) {
  PetscOptionsHandle database;
  check(PetscOptionsCreate(database.reset()));
  check(PetscOptionsInsertString(database, text.c_str()));
  return unreadOptions(check, database);
}

// The options of the current database, which holds the command line, PETSC_OPTIONS and PETSc's files. None becomes
// marked as read. PETSc lists those that were read only in a text that has lost its quotes, so each word of that text
// is looked up.
WEFT_COLD inline std::vector<PetscOption> globalOptions(PetscScope const& check) {
  std::vector<PetscOption> options = unreadOptions(check, nullptr);
  char* all = nullptr;
  check(PetscOptionsGetAll(nullptr, &all));
  std::string const text = message(' ', all, ' ');
  check(PetscFree(all));
  for (std::size_t at = text.find(" -"); at != std::string::npos; at = text.find(" -", at + 1)) {
    std::string const name = text.substr(at + 1, text.find(' ', at + 1) - at - 1);
    PetscBool read = PETSC_FALSE;
    check(PetscOptionsUsed(nullptr, name.c_str() + 1, &read));
    if (read == PETSC_FALSE) continue;
    char const* value = nullptr;
    check(PetscOptionsFindPair(nullptr, nullptr, name.c_str(), &value, &read));
    options.push_back({name, value != nullptr ? value : ""});
  }
  return options;
}

// False for the program's own arguments, which have two dashes, and for the options with which Weft starts PETSc.
inline bool mayReachSolver(PetscOption const& option) {
  return !option.name.starts_with("--") && option.name != "-no_signal_handler" && option.name != "-options_left";
}

// What the options of the program and of the current database are about, for the solver with the method's prefix.
WEFT_COLD inline BackendOptions givenPetscOptions(Method const& method) {
  PetscScope const check(nullptr);
  std::vector<PetscOption> all = globalOptions(check);
  if (!method.petsc.empty())
    for (PetscOption& option : parseOptions(check, method.petsc)) all.push_back(std::move(option));
  auto const anyStartsWith = [&](std::initializer_list<char const*> starts) {
    for (PetscOption const& option : all)
      for (char const* start : starts)
        if (option.name.starts_with(message('-', method.prefix, start))) return true;
    return false;
  };
  if (anyStartsWith({"pc_hypre_", "pc_gamg_", "pc_mg_", "mg_"})) return BackendOptions::ForAmg;
  bool const steered = anyStartsWith({"ksp_", "pc_", "mat_", "sub_", "fieldsplit_", "bottom_"});
  return steered || !method.petsc.empty() ? BackendOptions::ForSolver : BackendOptions::None;
}

}  // namespace weft::detail
