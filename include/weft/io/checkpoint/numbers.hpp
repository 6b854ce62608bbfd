// This file converts numbers of any type to and from the words of a checkpoint.
//
// A real number is stored as doubles x_0, x_1, ..., as many as its digits need, and equals the sum of x_k 2^(-53 k). A
// complex number is its two parts, and an interval its two bounds.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/numbers/math.hpp>
#include <weft/io/checkpoint/words.hpp>

namespace weft::detail::checkpoint {

// The type of a checkpoint's time for values of type T. It is real, and at least a double.
template <class T>
using StoredTime = std::conditional_t<Enclosing<RealOf<T>>, double, WiderReal<double, T>>;

// The file's codes for the kinds of number.
inline constexpr Word realKind = 0;
inline constexpr Word complexKind = 1;
inline constexpr Word intervalKind = 2;

inline constexpr Word digitsOfDouble = 53;

template <class T>
inline constexpr Word kindOf = [] {
  if (Enclosing<RealOf<T>>) return intervalKind;
  return isComplex<T> ? complexKind : realKind;
}();

// The binary digits of a real part or a bound.
template <class T>
inline constexpr Word digitsOf = Enclosing<RealOf<T>> ? digitsOfDouble : NumberTraits<RealOf<T>>::rank;

// The number of words that a value takes.
template <class T>
inline constexpr std::size_t widthOf =
    (kindOf<T> == realKind ? 1 : 2) * ((digitsOf<T> + digitsOfDouble - 1) / digitsOfDouble);

WEFT_COLD inline std::string describeNumbers(Word kind, Word digits) {
  char const* name = "intervals";
  if (kind == realKind) name = "real numbers";
  if (kind == complexKind) name = "complex numbers";
  return message(name, " of ", digits, " bits");
}

// Appends the widthOf<T> words of x.
template <class T>
void encode(T const& x, Words& out) {
  if constexpr (isComplex<T>) {
    encode(x.real(), out);
    encode(x.imag(), out);
  } else if constexpr (Enclosing<T>) {
    encode(x.lower(), out);
    encode(x.upper(), out);
  } else {
    T rest = x;
    for (std::size_t k = 0; k < widthOf<T>; ++k) {
      auto const part = convert<double>(rest);
      if (!std::isfinite(part) && math::isFinite(rest))
        fail("cannot save a number beyond 1.8e308 in a checkpoint. Scale the function.");
      out.push_back(wordOf(part));
      rest = std::isfinite(part) ? T(T(rest - convert<T>(part)) * convert<T>(0x1p53)) : T(0);
    }
  }
}

// Reads the widthOf<T> words of a number. The sum is taken by Horner's rule, from the smallest part.
template <class T>
T decode(Word const* words) {
  if constexpr (isComplex<T>) {
    return T(decode<RealOf<T>>(words), decode<RealOf<T>>(words + widthOf<T> / 2));
  } else if constexpr (Enclosing<T>) {
    return T(doubleOf(words[0]), doubleOf(words[1]));
  } else {
    T sum = convert<T>(doubleOf(words[widthOf<T> - 1]));
    for (std::size_t k = widthOf<T> - 1; k-- > 0;) sum = sum * convert<T>(0x1p-53) + convert<T>(doubleOf(words[k]));
    return sum;
  }
}

}  // namespace weft::detail::checkpoint
