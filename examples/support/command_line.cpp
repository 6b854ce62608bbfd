// Reads an example's options with Boost.Program_options, which is thus compiled once for all examples.
#include "command_line.hpp"

#include <boost/program_options.hpp>

#include <cctype>
#include <sstream>
#include <stdexcept>

#ifndef WEFT_EXAMPLE_MESHES
#define WEFT_EXAMPLE_MESHES "examples/meshes"
#endif

namespace example {
namespace {

namespace po = boost::program_options;

template <class... Parts>
std::string joined(Parts const&... parts) {
  std::ostringstream text;
  text.precision(10);
  (text << ... << parts);
  return text.str();
}

bool hasSingleDash(std::string const& word) {
  return word.size() > 1 && word[0] == '-' && std::isalpha(static_cast<unsigned char>(word[1])) != 0;
}

std::vector<std::string> ownWords(std::vector<std::string> const& words, po::options_description const& known,
                                  bool petsc) {
  std::vector<std::string> own;
  for (std::size_t i = 0; i < words.size(); ++i) {
    std::string const& word = words[i];
    if (!hasSingleDash(word) || word == "-h")
      own.push_back(word);
    else if (known.find_nothrow(word.substr(1), false) != nullptr)
      throw std::invalid_argument(joined("write -", word, ", with two dashes"));
    else if (!petsc)
      throw std::invalid_argument(
          joined(word, " would be an option of PETSc, which only examples/run --ranks N links"));
    else if (i + 1 < words.size() && !hasSingleDash(words[i + 1]) && !words[i + 1].starts_with("--"))
      ++i;
  }
  return own;
}

po::value_semantic* semanticOf(bool* flag, Option const& /*option*/) { return po::bool_switch(flag); }

po::value_semantic* semanticOf(std::string* text, Option const& option) {
  return po::value(text)->value_name(option.name == std::string("mesh") ? "FILE" : "NAME");
}

template <class Number>
po::value_semantic* semanticOf(Number* number, Option const& option) {
  return po::value(number)->value_name("N")->default_value(*number, joined(*number))->notifier([option](Number given) {
    if (!(option.least <= given && given <= option.most))
      throw std::invalid_argument(joined("--", option.name, " must lie from ", option.least, " to ", option.most,
                                         ", which ", given, " does not"));
  });
}

}  // namespace

std::optional<std::string> parse(std::vector<std::string> const& words, char const* summary,
                                 std::vector<Option> const& options, bool petsc) {
  po::options_description known("Options", 110);
  known.add_options()("help,h", "print this text");
  for (Option const& option : options)
    known.add_options()(option.name,
                        std::visit([&](auto* variable) { return semanticOf(variable, option); }, option.variable),
                        option.help);
  try {
    auto const parsed = po::command_line_parser(ownWords(words, known, petsc)).options(known).run();
    for (std::string const& word : po::collect_unrecognized(parsed.options, po::include_positional))
      throw std::invalid_argument(joined('"', word, "\" belongs to no option"));
    po::variables_map given;
    po::store(parsed, given);
    if (given.count("help") > 0)
      return joined(summary, "\n\n", known,
                    petsc ? "\nOptions with one dash, such as -ksp_monitor, go to PETSc.\n" : "");
    po::notify(given);
  } catch (po::error const& error) {
    throw std::invalid_argument(error.what());
  }
  return std::nullopt;
}

std::string meshFile(std::string const& name) { return WEFT_EXAMPLE_MESHES "/" + name; }

}  // namespace example
