// Numbers of any type as words. A real number is the sum of doubles x_k 2^(-53 k), as many as its digits need.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/core/numbers/math.hpp>
#include <weft/io/checkpoint/words.hpp>

namespace weft::detail::checkpoint {

template <class T>
using Time = std::conditional_t<Enclosing<RealOf<T>>, double, WiderReal<double, T>>;

// Real 0, complex 1, interval 2.
template <class T>
inline constexpr Word kindOf = Enclosing<RealOf<T>> ? 2 : Word{isComplex<T>};
template <class T>
inline constexpr Word digitsOf = Enclosing<RealOf<T>> ? 53 : NumberTraits<RealOf<T>>::rank;
template <class T>
inline constexpr std::size_t widthOf = (kindOf<T> == 0 ? 1 : 2) * ((digitsOf<T> + 52) / 53);

WEFT_COLD inline std::string describeNumbers(Word kind, Word digits) {
  return message(kind == 0 ? "real numbers" : kind == 1 ? "complex numbers" : "intervals", " of ", digits, " bits");
}

template <class T>
void encode(T const& x, Words& out) {
  if constexpr (isComplex<T>) {
    encode(x.real(), out), encode(x.imag(), out);
  } else if constexpr (Enclosing<T>) {
    encode(x.lower(), out), encode(x.upper(), out);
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
