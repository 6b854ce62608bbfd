// FunctionSpace: a mesh and a list of bases, whose product it is.
#pragma once

#include <weft/core/named_arguments.hpp>
#include <weft/mesh/mesh.hpp>
#include <weft/space/function_arithmetic.hpp>

#include <boost/fusion/container/vector/vector.hpp>
#include <boost/fusion/sequence/intrinsic/size.hpp>
#include <boost/fusion/sequence/intrinsic/value_at.hpp>
#include <boost/mpl/int.hpp>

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
  using Cell = typename MeshT::CellType;

 public:
  using MeshType = MeshT;
  using Scalar = T;
  using Element = weft::Element<FunctionSpace>;
  static constexpr int nFactors = boost::fusion::result_of::size<Bases>::value;

  template <int i>
  using BasisOf = typename boost::fusion::result_of::value_at<Bases, boost::mpl::int_<i>>::type;
  template <int i>
  static constexpr BasisTraits traits = detail::basisTraits<BasisOf<i>, Cell>();

  // Collective.
  template <class... Args>
  static std::shared_ptr<FunctionSpace> New(Args&&... args) {
    std::shared_ptr<MeshT> const mesh = detail::arguments<_mesh>(args...)[_mesh];
    return [&]<int... i>(std::integer_sequence<int, i...>) {
      static_assert((!traits<i>.mortar && ...),
                    "weft: a Mortar basis needs a product of spaces on several meshes, which Weft does not have.");
      return std::make_shared<FunctionSpace>(detail::makeFactors<typename MeshT::Scalar, Real>(
          mesh, {{&BasisOf<i>::template element<Real>(Cell::reference), traits<i>}...}));
    }(std::make_integer_sequence<int, nFactors>{});
  }

  explicit FunctionSpace(std::vector<detail::Factor<Real>> factors)
      : Data(std::move(factors), &detail::sketchFactor<typename MeshT::Scalar, Real>) {}

  std::shared_ptr<MeshT> mesh() const {
    return std::static_pointer_cast<MeshT>(
        std::static_pointer_cast<detail::Grid<typename MeshT::Scalar>>(this->field(0).mesh));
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
      return cachedPart<BasisOf<i>>(i, i, false);
  }

  // The scalar space of each component.
  auto componentSpace() {
    static_assert(
        nFactors == 1 && requires { typename BasisOf<0>::ComponentBasis; },
        "weft: only a space of one Vectorial, Matricial or Components<n> basis has a component space.");
    return cachedPart<typename BasisOf<0>::ComponentBasis>(nFactors, 0, true);
  }

 private:
  template <class B>
  auto cachedPart(int place, int factor, bool component) {
    using Part = FunctionSpace<MeshT, bases<B>, T>;
    auto& cached = this->parts_[place];
    if (!cached) cached = std::make_shared<Part>(this->part(factor, component));
    return std::static_pointer_cast<Part>(cached);
  }
};

}  // namespace weft
