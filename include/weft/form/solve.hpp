// A linear problem in one statement, and the L2 projection, which is one.
#pragma once

#include <weft/form/bilinear_form.hpp>
#include <weft/language/algebra.hpp>

namespace weft {
namespace detail {

template <class A, class L>
struct Equation {
  A bilinear;
  L linear;
};

template <FormTerms A, FormTerms L>
Equation<A, L> operator==(A const& a, L const& l) {
  return {a, l};
}

}  // namespace detail

// It refers to the two forms.
template <Number T>
detail::Equation<BilinearForm<T> const&, LinearForm<T> const&> operator==(BilinearForm<T> const& a,
                                                                          LinearForm<T> const& l) {
  return {a, l};
}

// Collective. solve(a == l, _solution, _conditions, _options, _storage), for integrals, or for forms, which are not
// changed and keep their storage.
template <class A, class L, class... Args>
SolveReport solve(detail::Equation<A, L> const& equation, Args&&... args) {
  auto const in = [&] {
    if constexpr ((std::is_same_v<std::remove_cvref_t<Args>, SolverOptions> || ...) && sizeof...(Args) == 2)
      return detail::arguments<_solution, _options, _conditions, _storage>(args...);
    else
      return detail::arguments<_solution, _conditions, _options, _storage>(args...);
  }();
  auto const& u = in[_solution];
  SolverOptions const options = in.get(_options, SolverOptions{});
  if constexpr (!detail::FormTerms<A> && !decltype(in)::has(_conditions)) {
    return equation.bilinear.solve(equation.linear, u, options);
  } else {
    auto const space = u.space();
    auto a = form2(space, space, _storage = in.get(_storage, Assembled{}));
    auto l = form1(space);
    a = equation.bilinear;
    l = equation.linear;
    if constexpr (decltype(in)::has(_conditions)) a += in[_conditions];
    return a.solve(l, u, options);
  }
}

// projectL2(_space, _expr), with `_quad` for the integral of the expression. Collective.
template <class... Args>
auto projectL2(Args&&... args) {
  auto const in = detail::arguments<_space, _expr, _quad>(args...);
  auto u = in[_space]->element();
  auto const cells = elements(u.mesh());
  solve(integrate(cells, inner(idt(u), id(u))) ==
            integrate(cells, inner(in[_expr], id(u)), in.get(_quad, detail::RuleChoice{})),
        u, _options = SolverOptions{.rtol = 1000 * detail::roundOff<typename decltype(u)::Scalar>()});
  return u;
}

}  // namespace weft
