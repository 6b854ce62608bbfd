// FunctionSpace: a mesh, or one for each factor, and a list of bases, whose product it is.
#pragma once

#include <weft/core/named_arguments.hpp>
#include <weft/space/function_arithmetic.hpp>
#include <weft/space/meshes.hpp>
#include <weft/space/mortar_reduction.hpp>

#include <boost/fusion/container/vector/vector.hpp>
#include <boost/fusion/sequence/intrinsic/size.hpp>
#include <boost/fusion/sequence/intrinsic/value_at.hpp>
#include <boost/mpl/int.hpp>

#include <memory>
#include <vector>

namespace weft {

template <Basis... B>
using bases = boost::fusion::vector<B...>;

template <class Bases>
concept BasisList = boost::fusion::traits::is_sequence<Bases>::value;

template <class MeshT, BasisList Bases, Number T = typename MeshT::Scalar>
class FunctionSpace : public detail::SpaceData<detail::RealOf<T>>,
                      public std::enable_shared_from_this<FunctionSpace<MeshT, Bases, T>> {
  using Real = detail::RealOf<T>;
  using Data = detail::SpaceData<Real>;
  using MeshScalar = typename MeshT::Scalar;

 public:
  using MeshType = MeshT;
  using Scalar = T;
  using Element = weft::Element<FunctionSpace>;
  static constexpr int nFactors = boost::fusion::result_of::size<Bases>::value;

  template <int i>
  using BasisOf = typename boost::fusion::result_of::value_at<Bases, boost::mpl::int_<i>>::type;
  static constexpr bool severalMeshes = detail::MeshList<MeshT>::several;
  template <int i>
  using MeshOf = typename detail::MeshList<MeshT>::template At<i>;
  template <int i>
  static constexpr BasisTraits traits = detail::basisTraits<BasisOf<i>, typename MeshOf<i>::CellType>();

  // Collective.
  template <class... Args>
  static std::shared_ptr<FunctionSpace> New(Args&&... args) {
    auto const in = detail::arguments<_mesh>(args...);
    auto const& given = in[_mesh];
    return [&]<int... i>(std::integer_sequence<int, i...>) {
      std::vector<detail::Factor<Real>> factors;
      if constexpr (severalMeshes) {
        static_assert(MeshT::size == nFactors, "weft: a space on several meshes needs one mesh for each basis.");
        static_assert(std::is_same_v<decltype(given), MeshT const&>,
                      "weft: New takes meshes(m0, m1, ...), with the types and the order of the space's meshes<...>.");
        (detail::appendFactors(factors, detail::makeFactors<MeshScalar, Real>(given.template get<i>(), {basisOn<i>()})),
         ...);
      } else {
        std::shared_ptr<MeshT> const mesh = given;
        factors = detail::makeFactors<MeshScalar, Real>(mesh, {basisOn<i>()...});
      }
      if constexpr ((traits<i>.mortar || ...))
        for (auto& factor : factors)
          if (factor.field->traits.mortar) detail::MortarReduction<MeshScalar, Real>::apply(factor);
      return std::make_shared<FunctionSpace>(std::move(factors));
    }(std::make_integer_sequence<int, nFactors>{});
  }

  explicit FunctionSpace(std::vector<detail::Factor<Real>> factors)
      : Data(std::move(factors), &detail::nearNullSpaceOfFactor<MeshScalar, Real>) {}

  auto mesh() const {
    static_assert(!severalMeshes, "weft: each factor of this space has a mesh of its own. Ask for mesh<i>().");
    return mesh<0>();
  }
  template <int i>
  auto mesh() const {
    static_assert(0 <= i && i < nFactors, "weft: this space has no such factor. Factors count from 0.");
    return detail::meshOf<MeshOf<std::clamp(i, 0, nFactors - 1)>>(this->field(i));
  }

  // A new function, zero.
  Element element() const { return Element(this->shared_from_this()); }

  // A factor as a space of its own.
  template <int i>
  auto space() {
    static_assert(0 <= i && i < nFactors, "weft: this space has no such factor. Factors count from 0.");
    if constexpr (nFactors == 1)
      return this->shared_from_this();
    else
      return cachedPart<BasisOf<i>, i>(i, false);
  }

  // The scalar space of each component.
  auto componentSpace() {
    static_assert(
        nFactors == 1 && requires { typename BasisOf<0>::ComponentBasis; },
        "weft: only a space of one Vectorial, Matricial or Components<n> basis has a component space.");
    return cachedPart<typename BasisOf<0>::ComponentBasis, 0>(nFactors, true);
  }

 private:
  template <int i>
  static detail::BasisOn<Real> basisOn() {
    return {&BasisOf<i>::template element<Real>(MeshOf<i>::CellType::reference), traits<i>};
  }

  template <class B, int factor>
  auto cachedPart(int place, bool component) {
    using Part = FunctionSpace<MeshOf<factor>, bases<B>, T>;
    auto& cached = this->parts_[place];
    if (!cached) cached = std::make_shared<Part>(this->part(factor, component));
    return std::static_pointer_cast<Part>(cached);
  }
};

}  // namespace weft
