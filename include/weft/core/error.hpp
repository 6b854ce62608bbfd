// Weft's exceptions, and the one way in which their messages are put together.
#pragma once

#include <weft/core/compiler.hpp>

#include <charconv>
#include <initializer_list>
#include <iostream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

namespace weft {

/// What Weft throws for bad input. Its message names the cause. A collective call throws it on all ranks.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// What a linear or nonlinear solve throws when it finds no answer. The solution is then as it was.
class SolveError : public Error {
 public:
  using Error::Error;
};

namespace detail {

// A word or a number of a message. All the parts of a call are converted to this one type, so that the code which joins
// them is compiled once. Numbers are written alike in every locale.
class MessagePart {
 public:
  MessagePart(char const* text) : text_(text), size_(Terminated) {}
  MessagePart(std::string_view text) : text_(text.data()), size_(static_cast<std::ptrdiff_t>(text.size())) {}
  MessagePart(std::string const& text) : string_(&text), size_(String) {}
  template <std::integral I>
  MessagePart(I number) : integer_(number), size_(std::is_same_v<I, char> ? Character : Integer) {}
  template <std::floating_point F>
  MessagePart(F number) : floating_(static_cast<double>(number)), size_(Floating) {}

  WEFT_COLD void appendTo(std::string& out) const {
    constexpr int significantDigits = 6;
    char digits[32];
    char* const end = digits + sizeof digits;
    switch (size_) {
      case Terminated: out += text_; break;
      case String: out += *string_; break;
      case Character: out += static_cast<char>(integer_); break;
      case Integer: out.append(digits, std::to_chars(digits, end, integer_).ptr - digits); break;
      case Floating:
        out.append(digits,
                   std::to_chars(digits, end, floating_, std::chars_format::general, significantDigits).ptr - digits);
        break;
      default: out.append(text_, size_);
    }
  }

 private:
  // The kinds other than a string_view. They are negative, so that they can share `size_` with its length.
  enum Kind { Terminated = -5, String, Character, Integer, Floating };
  union {
    char const* text_;
    std::string const* string_;
    long long integer_;
    double floating_;
  };
  // The length of a string_view, or the Kind. A part of two words keeps the callers' code short.
  std::ptrdiff_t size_;
};

WEFT_COLD inline std::string join(std::initializer_list<MessagePart> parts) {
  std::string out;
  for (auto const& part : parts) part.appendTo(out);
  return out;
}

template <class Exception>
[[noreturn]] WEFT_COLD void raise(std::initializer_list<MessagePart> parts) {
  throw Exception("weft: " + join(parts));
}

// The parts, written one after the other.
template <class... Parts>
WEFT_INLINE std::string message(Parts const&... parts) {
  return join({MessagePart(parts)...});
}

// Throws on this rank. Where the other ranks may not have met the same fault, call it inside collectively().
template <class Exception = Error, class... Parts>
[[noreturn]] WEFT_INLINE void fail(Parts const&... parts) {
  raise<Exception>({MessagePart(parts)...});
}

// One line on this rank's standard error.
template <class... Parts>
WEFT_COLD void warn(Parts const&... parts) {
  std::cerr << message("weft: ", parts..., '\n');
}

}  // namespace detail
}  // namespace weft
