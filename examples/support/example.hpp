// What makes the examples behave alike: how they start, fail and print.
#pragma once

#include <weft/weft.hpp>

#include <functional>
#include <iomanip>
#include <iostream>
#include <stdexcept>

#include "command_line.hpp"

namespace example {

// The whole of main(). The status is 2 after a bad option, and 1 after an error of Weft.
inline int run(int argc, char** argv, char const* summary, std::vector<Option> const& options,
               std::function<void()> const& body) {
#ifdef WEFT_HAS_PETSC
  constexpr bool petsc = true;
#else
  constexpr bool petsc = false;
#endif
  std::vector<std::string> const words(argv + 1, argv + argc);
  weft::Environment const environment(argc, argv);
  auto const refuse = [](std::string const& message, int status) {
    if (weft::Environment::rank() == 0) std::cerr << message << '\n';
    return status;
  };
  try {
    if (auto const help = parse(words, summary, options, petsc))
      weft::Environment::out() << *help;
    else
      body();
  } catch (weft::Error const& error) {
    return refuse(error.what(), 1);
  } catch (std::invalid_argument const& error) {
    return refuse(std::string("Bad option: ") + error.what() + ". --help lists the options.", 2);
  }
  return 0;
}

template <class Value>
void print(std::string const& name, Value const& value) {
  weft::Environment::out() << name << " = " << std::setprecision(8) << value << std::endl;
}

// One line of a table.
template <class... Values>
void printRow(Values const&... values) {
  ((weft::Environment::out() << std::setw(13) << std::setprecision(4) << values), ...) << std::endl;
}

// Calls body.operator()<n>() for the one of the choices that equals n.
template <int... choices>
void withConstant(int n, auto const& body) {
  ((n == choices ? body.template operator()<choices>() : void()), ...);
}

}  // namespace example
