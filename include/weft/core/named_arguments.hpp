// Arguments given by name, as in `_range = elements(mesh)`, or by position.
#pragma once

#include <array>
#include <boost/preprocessor/cat.hpp>
#include <boost/preprocessor/seq/for_each.hpp>
#include <cstddef>
#include <tuple>
#include <type_traits>
#include <utility>

namespace weft {
namespace detail {

// Refers to an lvalue, and holds an rvalue.
template <class Tag, class V>
struct NamedArgument {
  V value;
};

template <class Tag>
struct Keyword {
  template <class V>
  constexpr NamedArgument<Tag, V> operator=(V&& value) const {
    return {std::forward<V>(value)};
  }
};

template <class A>
struct KeywordOf {
  using Type = void;
};
template <class Tag, class V>
struct KeywordOf<NamedArgument<Tag, V>> {
  using Type = Keyword<Tag>;
};

// The arguments of one call. `Keywords` is the tuple of the function's names, in their order by position.
template <class Keywords, class... Args>
class Arguments;

template <class... Keywords, class... Args>
class Arguments<std::tuple<Keywords...>, Args...> {
  template <class A>
  using NameOf = typename KeywordOf<std::remove_cvref_t<A>>::Type;

  template <class K>
  static constexpr std::size_t position = [] {
    std::size_t found = 0;
    static_cast<void>(((std::is_same_v<K, Keywords> || (++found, false)) || ...));
    return found;
  }();

  // The position of the keyword that each argument stands for.
  static constexpr auto meanings = [] {
    std::size_t place = 0;
    return std::array<std::size_t, sizeof...(Args)>{
        (++place, std::is_void_v<NameOf<Args>> ? place - 1 : position<NameOf<Args>>)...};
  }();

  static constexpr std::size_t find(std::size_t meaning) {
    std::size_t i = 0;
    while (i < sizeof...(Args) && meanings[i] != meaning) ++i;
    return i;
  }

  static constexpr bool known() {
    for (std::size_t i = 0; i < sizeof...(Args); ++i)
      if (meanings[i] >= sizeof...(Keywords) || find(meanings[i]) != i) return false;
    return true;
  }
  static_assert(known(), "weft: this function does not take one of these arguments, or it is given twice.");

 public:
  explicit Arguments(Args&... args) : args_(args...) {}

  template <class Tag>
  static constexpr bool has(Keyword<Tag> /*name*/) {
    return find(position<Keyword<Tag>>) < sizeof...(Args);
  }

  template <class Tag>
  static constexpr bool named(Keyword<Tag> /*name*/) {
    return (std::is_same_v<NameOf<Args>, Keyword<Tag>> || ...);
  }

  template <class Tag>
  auto& operator[](Keyword<Tag> /*name*/) const {
    constexpr std::size_t i = find(position<Keyword<Tag>>);
    static_assert(i < sizeof...(Args), "weft: a required argument is missing. The line above names it as Tag.");
    auto& argument = std::get<i>(args_);
    if constexpr (std::is_void_v<NameOf<decltype(argument)>>)
      return argument;
    else
      return argument.value;
  }

  // A copy of an optional argument.
  template <class Tag, class Default>
  auto get(Keyword<Tag> name, [[maybe_unused]] Default fallback) const {
    if constexpr (has(Keyword<Tag>{}))
      return (*this)[name];
    else
      return fallback;
  }

 private:
  std::tuple<Args&...> args_;
};

// `auto const in = arguments<_range, _expr, _quad>(args...);` then `in[_range]`, `in.get(_quad, 2)`, and
// `decltype(in)::has(_quad)`.
template <auto... keywords, class... Args>
auto arguments(Args&... args) {
  return Arguments<std::tuple<std::remove_cvref_t<decltype(keywords)>...>, Args...>(args...);
}

}  // namespace detail

#define WEFT_KEYWORD(r, data, name) \
  namespace detail::tag {           \
  struct name;                      \
  }                                 \
  inline constexpr detail::Keyword<detail::tag::name> BOOST_PP_CAT(_, name){};
// clang-format off
BOOST_PP_SEQ_FOR_EACH(WEFT_KEYWORD, ~, (mesh)(space)(range)(expr)(quad)(test)(trial)(matrix)(vector)(backend)(storage)
                                       (element)(rhs)(solution)(options)(residual)(conditions))
// clang-format on
#undef WEFT_KEYWORD

}  // namespace weft
