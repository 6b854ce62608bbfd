// A sum of integrals and conditions, as a value. Nothing is computed until it is evaluated or given to a form.
#pragma once

#include <weft/assembly/assemble_vector.hpp>
#include <weft/core/compiler.hpp>
#include <weft/language/lowering/lower.hpp>
#include <weft/space/function_arithmetic.hpp>

#include <memory>
#include <vector>

namespace weft::detail {

// The integrals of a sum, with their types erased. The members are defined outside the class, so that Weft::precompiled
// holds them.
template <class S>
struct IntegralList {
  std::vector<LoweredIntegral<S>> items;

  WEFT_COLD IntegralList();
  WEFT_COLD ~IntegralList();
  WEFT_COLD LoweredIntegral<S>& add(Integrand<S>&& integrand, std::shared_ptr<MeshData<RealOf<S>> const> meshData,
                                    Selection const& selection, bool twoSided);
};

template <class S>
IntegralList<S>::IntegralList() = default;
template <class S>
IntegralList<S>::~IntegralList() = default;

template <class S>
LoweredIntegral<S>& IntegralList<S>::add(Integrand<S>&& integrand, std::shared_ptr<MeshData<RealOf<S>> const> meshData,
                                         Selection const& selection, bool twoSided) {
  return items.emplace_back(LoweredIntegral<S>{std::move(integrand), std::move(meshData), selection, twoSided});
}

// A part of a sum is an integral, or else a condition.
template <class Part>
concept IntegralPart = requires { Part::info; };

// A value of this shape from its entries by rows: a number, or an Eigen matrix.
template <class T, ValueShape shape, class S>
auto shapedValue(S const* entries) {
  if constexpr (shape.size() == 1) {
    return convert<T>(entries[0]);
  } else {
    Eigen::Matrix<T, shape.rows, shape.cols> matrix;
    for (int e = 0; e < shape.size(); ++e) matrix(e / shape.cols, e % shape.cols) = convert<T>(entries[e]);
    return matrix;
  }
}

template <class Indices, class... Parts>
struct TermsOf;

template <class... Parts>
using Terms = TermsOf<std::index_sequence_for<Parts...>, Parts...>;

// What `integrate` and `on` return, and any sum of those. Each part is a base class, which compiles faster than a
// tuple.
template <std::size_t... i, class... Parts>
struct TermsOf<std::index_sequence<i...>, Parts...> : language::Child<i, Parts>... {
  static constexpr bool hasIntegrals = (IntegralPart<Parts> || ...);
  static constexpr bool hasConditions = (!IntegralPart<Parts> || ...);

  // What the sum of the integrands would be.
  static constexpr language::Info info = [] {
    language::Info sum{{}, 0};
    auto const add = [&]<class Part>(Part const*) {
      if constexpr (IntegralPart<Part>) {
        bool const isFirst = sum.kinds == 0;
        if (isFirst)
          sum = Part::info;
        else
          sum = language::merged({sum, Part::info})
                    .require(sum.extent == Part::info.extent, language::Diagnostic::SumShapes);
      }
    };
    (add(static_cast<Parts const*>(nullptr)), ...);
    return sum;
  }();

  // Returns visitor(parts...).
  template <class Visit>
  decltype(auto) visit(Visit const& visitor) const {
    return visitor(language::Child<i, Parts>::node...);
  }

  // The type that the integrands are evaluated in, for a result of type T.
  template <class T>
  using EvaluatedIn = language::ComplexIf<T, info.usesComplex>;

  // Appends the integrals to the list, lowered for evaluation in S.
  template <class S>
  void lower(IntegralList<S>& list) const {
    auto const add = [&]<class Part>(Part const& part) {
      if constexpr (IntegralPart<Part>) part.lower(list);
    };
    (add(language::Child<i, Parts>::node), ...);
  }

  /// Collective. The value of integrals that hold no test or trial function: a number, or an Eigen matrix.
  auto evaluate() const {
    static_assert(!hasConditions, "weft: a condition has no value. Add it to a bilinear form.");
    if constexpr (language::accepted<language::asValue(info)>) {
      using Real = typename language::Widest<typename Parts::Real...>::Type;
      using S = EvaluatedIn<Real>;
      IntegralList<S> list;
      lower(list);
      std::array<S, info.extent.size()> total;
      total.fill(S(0));
      for (auto const& integral : list.items) assembleValue<S>(integral, total);
      return shapedValue<std::conditional_t<info.complex, S, Real>, info.extent>(total.data());
    } else {
      return 0.0;
    }
  }
};

template <class... Parts>
Terms<Parts...> termsOf(Parts const&... parts) {
  return {{parts}...};
}

template <class X>
inline constexpr bool isTerms = false;
template <class I, class... Parts>
inline constexpr bool isTerms<TermsOf<I, Parts...>> = true;

// Integrals, conditions, or a sum of both.
template <class X>
concept FormTerms = isTerms<X>;

/// The sum of integrals or conditions.
template <FormTerms A, FormTerms B>
auto operator+(A const& a, B const& b) {
  return a.visit([&](auto const&... first) {
    return b.visit([&](auto const&... second) { return termsOf(first..., second...); });
  });
}

// The sum with each integrand e replaced by change(e).
template <FormTerms A, class Change>
auto changeIntegrands(A const& a, Change const& change) {
  static_assert(!A::hasConditions,
                "weft: conditions can only be added. They cannot be scaled, subtracted or differentiated.");
  return a.visit([&](auto const&... parts) { return termsOf(parts.with(change(language::wrap(parts.node)))...); });
}

/// Integrals can be negated, subtracted, and scaled by a number.
template <FormTerms A>
auto operator-(A const& a) {
  return changeIntegrands(a, [](auto const& e) { return -e; });
}
template <FormTerms A, FormTerms B>
auto operator-(A const& a, B const& b) {
  return a + -b;
}
template <PlainNumber X, FormTerms A>
auto operator*(X const& x, A const& a) {
  return changeIntegrands(a, [&](auto const& e) { return x * e; });
}
template <FormTerms A, PlainNumber X>
auto operator*(A const& a, X const& x) {
  return x * a;
}
template <FormTerms A, PlainNumber X>
auto operator/(A const& a, X const& x) {
  return changeIntegrands(a, [&](auto const& e) { return e / x; });
}

}  // namespace weft::detail
