// Weft's exceptions, and the one way in which their messages are put together.
#pragma once

#include <weft/core/index.hpp>

#include <charconv>
#include <initializer_list>
#include <iostream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>

namespace weft {

class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class SolveError : public Error {
 public:
  using Error::Error;
};

namespace detail {

// A word or a number of a message. Numbers are written alike in every locale.
class MessagePart {
 public:
  MessagePart(char const* text) : text_(text) {}
  MessagePart(std::string_view text) : text_(text) {}
  MessagePart(std::string const& text) : text_(text) {}
  template <std::integral I>
  MessagePart(I number) : kind_(std::is_same_v<I, char> ? Character : Integer), integer_(number) {}
  template <std::floating_point F>
  MessagePart(F number) : kind_(Floating), floating_(static_cast<double>(number)) {}

  void appendTo(std::string& out) const {
    char digits[32];
    char* const end = digits + sizeof digits;
    switch (kind_) {
      case Text: out += text_; break;
      case Character: out += static_cast<char>(integer_); break;
      case Integer: out.append(digits, std::to_chars(digits, end, integer_).ptr); break;
      case Floating: out.append(digits, std::to_chars(digits, end, floating_, std::chars_format::general, 6).ptr);
    }
  }

 private:
  enum { Text, Character, Integer, Floating } kind_ = Text;
  std::string_view text_;
  long long integer_ = 0;
  double floating_ = 0;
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

template <class... Parts>
std::string message(Parts const&... parts) {
  return join({MessagePart(parts)...});
}

// Throws on this rank. Where the other ranks may not have met the same fault, call it inside collectively().
template <class Exception = Error, class... Parts>
[[noreturn]] WEFT_INLINE void fail(Parts const&... parts) {
  raise<Exception>({MessagePart(parts)...});
}

// One line on this rank's standard error.
template <class... Parts>
void warn(Parts const&... parts) {
  std::cerr << message("weft: ", parts..., '\n');
}

}  // namespace detail
}  // namespace weft
