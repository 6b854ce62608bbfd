// This file defines the keywords that a conservation law adds to the language: the variables of its state, the time,
// and `stack`. It also rewrites such expressions into ordinary ones, for `withState`.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/language/call.hpp>
#include <weft/language/conditions.hpp>
#include <weft/language/function_keywords.hpp>
#include <weft/language/functions.hpp>
#include <weft/language/jumps.hpp>

namespace weft {
namespace detail::language {

// The base of the leaves that have a value in a conservation law (see pointwise.hpp), and none in an integral.
struct LawTerminal {
  // The narrowest type, so that such a leaf never widens an expression.
  using Real = float;

  template <class C, class S>
  Degree bind(Integrand<S>& /*out*/) const {
    static_assert(sizeof(C) == 0,
                  "weft: a state variable or _time has a value only in a conservation law. To take an expression of "
                  "the state on a function U, write withState(expr, U).");
    return {};
  }

  template <class C, class V>
  auto eval(Cursor<V>& /*at*/) const {
    return scalar<false>(V(0));
  }
};

// The number fixed + perDimension * dim. The energy of a gas, for one, is variable number 1 + dim.
template <int fixed, int perDimension = 0>
struct Count {
  static constexpr int in(int dim) { return fixed + perDimension * dim; }
};

// The column of Size consecutive variables of the state, from number First on. Both are Counts.
template <class First, class Size>
struct Conserved : LawTerminal {
  template <Setting setting>
  static constexpr Info info() {
    return {{Size::in(setting.realDim), 1}};
  }
};

// The column of all the variables. Their number is not known before the space is, so it is that of the rows of the node
// type N.
template <class N>
struct WholeState : LawTerminal {
  template <Setting setting>
  static constexpr Info info() {
    return {{infoOf<setting, N>.extent.rows, 1}};
  }
};

struct Time : LawTerminal {
  template <Setting>
  static constexpr Info info() {
    return {};
  }
};

// The operation of `stack`: the rows of the operands, one below the other.
struct StackRows : Operation {
  template <class... Infos>
  static constexpr Info info(Info top, Infos... below) {
    return merged({top, below...})
        .require(((below.extent.cols == top.extent.cols) && ...), Diagnostic::SumShapes)
        .shaped({(top.extent.rows + ... + below.extent.rows), top.extent.cols});
  }

  template <bool complex, class A, class... Rest>
  WEFT_PORTABLE static auto apply(A const& top, Rest const&... below) {
    constexpr int rows = (A::mask.extent.rows + ... + Rest::mask.extent.rows);
    return Stack<rows, A::mask.extent.cols>::template apply<complex>(top, below...);
  }
};

// Takes the variables of Conserved<First, Size> from a column that holds the whole state. The second operand is any
// column with an entry for each axis, and only tells the dimension of space.
template <class First, class Size>
struct Slice : Operation {
  static constexpr Info info(Info state, Info axes) {
    int const dim = axes.extent.rows;
    return merged({state})
        .require(state.extent.cols == 1 && First::in(dim) + Size::in(dim) <= state.extent.rows, Diagnostic::NoSuchEntry)
        .shaped({Size::in(dim), 1});
  }

  static Degree degree(Degree state, Degree /*axes*/) { return state; }

  template <bool, class A, class B>
  WEFT_PORTABLE static auto apply(A const& state, B const& /*axes*/) {
    constexpr int dim = B::mask.extent.rows;
    return map<EntryRange{{Size::in(dim), 1}, First::in(dim)}>(state);
  }
};

// Copies a tree, and puts replacement(leaf) in the place of each leaf that `replacement` can be called with.
template <class Replacement>
struct Rewriter {
  Replacement replacement;

  template <class N>
  auto operator()(N const& terminal) const {
    if constexpr (std::is_invocable_v<Replacement const&, N const&>)
      return replacement(terminal);
    else
      return terminal;
  }

  template <class Op, std::size_t... i, class... Nodes>
  auto operator()(Branch<Op, std::index_sequence<i...>, Nodes...> const& branch) const {
    return toNode(make<Op>(wrap((*this)(static_cast<Child<i, Nodes> const&>(branch).node))...));
  }

  template <Sides sides, class N>
  auto operator()(OnSides<sides, N> const& sided) const {
    return toNode(onSides<sides>(wrap((*this)(sided.node))));
  }

  template <class F, class... Nodes>
  auto operator()(Call<F, Nodes...> const& call) const {
    using Rewritten = Call<F, std::invoke_result_t<Rewriter const&, Nodes const&>...>;
    Rewriter const& self = *this;
    return std::apply([&](auto const&... nodes) { return Rewritten{call.callable, {self(nodes)...}}; }, call.arguments);
  }
};

template <class X, class Replacement>
auto rewrite(X const& e, Replacement const& replacement) {
  return wrap(Rewriter<Replacement>{replacement}(toNode(e)));
}

// The replacement that takes the state's variables from the column `state`.
template <class State>
struct StateValue {
  State state;

  template <class First, class Size>
  auto operator()(Conserved<First, Size> const& /*variable*/) const {
    return toNode(make<Slice<First, Size>>(state, oneX()));
  }
};

}  // namespace detail::language

/// Variable number `first` of the state of a conservation law, counted from 0, or the column of `size` variables from
/// there on.
template <int first, int size = 1>
  requires(first >= 0 && size >= 1)
auto conserved() {
  using namespace detail::language;
  return wrap(Conserved<Count<first>, Count<size>>{});
}

/// The time in a conservation law: that of the Runge-Kutta stage, or the one that is given to an operator.
inline constexpr Expression<detail::language::Time> _time{};

/// The scalars, columns or matrices `top` and `below`, one below the other. They must have the same number of columns.
template <Operand Top, Operand... Below>
auto stack(Top const& top, Below const&... below) {
  return detail::language::make<detail::language::StackRows>(top, below...);
}

/// Turns `expr`, an expression of the state's variables, into an ordinary one that can be integrated or exported. The
/// variables are taken from `state`, which is a function or a column of expressions.
template <Operand X, class State>
  requires FiniteElementFunction<State> || Operand<State>
auto withState(X const& expr, State const& state) {
  if constexpr (FiniteElementFunction<State>)
    return withState(expr, idv(state));
  else
    return detail::language::rewrite(expr, detail::language::StateValue<State>{state});
}

}  // namespace weft
