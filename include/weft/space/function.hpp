// The functions of a space, and the views of their factors and components.
#pragma once

#include <weft/core/dense.hpp>
#include <weft/mesh/range.hpp>
#include <weft/space/function_handle.hpp>

#include <algorithm>
#include <memory>
#include <optional>
#include <tuple>
#include <vector>

namespace weft {

template <class Space>
class Element;
template <class Space, int factor, bool isComponent = false>
class FunctionView;

// A function or a view of one.
template <class F>
concept FiniteElementFunction = requires(F const& f) {
  typename F::Space;
  f.handle();
};

namespace detail {

// A point as a braced list, an array, an Eigen vector, or a number on a line.
template <class M>
struct PointArgument {
  std::vector<M> coordinates;

  PointArgument(std::initializer_list<M> list) : coordinates(list) {}
  template <class P>
  PointArgument(P const& point) {
    if constexpr (std::is_convertible_v<P, M> && !requires { point.size(); })
      coordinates.push_back(convert<M>(point));
    else
      for (decltype(point.size()) k = 0; k < point.size(); ++k) coordinates.push_back(convert<M>(point[k]));
  }
};

// All that a function and its views have in common. What needs the language is found by look-up, in form/.
template <class SpaceT, int whichFactor, bool oneComponent>
class FunctionBase {
 public:
  using Space = SpaceT;
  using Scalar = typename Space::Scalar;
  using MeshType = typename Space::template MeshOf<std::max(whichFactor, 0)>;
  static constexpr int factor = whichFactor;
  static constexpr bool isComponent = oneComponent;

  // The space that this is a function of: for a view, that of its factor or component.
  auto space() const {
    auto const whole = std::const_pointer_cast<Space>(std::static_pointer_cast<Space const>(handle_.data->space));
    if constexpr (factor == allFactors)
      return whole;
    else if constexpr (isComponent)
      return whole->template space<factor>()->componentSpace();
    else
      return whole->template space<factor>();
  }
  std::shared_ptr<MeshType> mesh() const {
    static_assert(factor != allFactors || !Space::severalMeshes,
                  "weft: each factor of this function has a mesh of its own. Take one with split() or element<i>().");
    return meshOf<MeshType>(handle_.field(handle_.firstFactor()));
  }

  // A new function with these values.
  auto copy() const {
    auto made = space()->element();
    made.handle().write(handle_.read(true), true);
    return made;
  }

  // A vector's entry, or a matrix's by rows.
  FunctionView<Space, factor, true> component(int i) const {
    static_assert(
        factor != allFactors && !isComponent,
        "weft: component(i) is for a vector or matrix function. Take a factor of a product with element<i>().");
    constexpr BasisTraits basis = Space::template traits<std::max(factor, 0)>;
    static_assert(basis.mapping == Mapping::Identity,
                  "weft: a Raviart-Thomas or Nedelec function has no component views. Use comp<i>(idv(u)).");
    if (i < 0 || i >= basis.rows * basis.cols)
      fail("there is no component ", i, " in a function of ", basis.rows * basis.cols, ". They count from 0.");
    return FunctionView<Space, factor, true>({handle_, factor, i});
  }

  // Applies the degrees of freedom to the expression: all of them, or those on the entities of a range.
  template <class E>
  void interpolate(E const& expr) const {
    interpolate(elements(mesh()), expr);
  }
  template <class R, class E>
  void interpolate(R const& range, E const& expr) const {
    interpolateInto(*this, range, expr);
  }

  // Collective, with the same point on all ranks.
  auto operator()(PointArgument<typename MeshType::Scalar> const& point) const {
    return valueAt(*this, point.coordinates);
  }

  // Collective, with each rank's own points: a list of them, or the columns of an Eigen matrix.
  template <class Points = std::vector<std::array<typename MeshType::Scalar, MeshType::CellType::realDim>>>
  auto at(Points const& points) const {
    return valuesAt(*this, points);
  }

  // The values of the unknowns that this rank owns, in the order of the linear system.
  std::vector<Scalar> ownedValues() const { return handle_.read(false); }

  // Collective. The other ranks' copies of these values follow.
  void assignOwned(std::span<Scalar const> values) const {
    if (anyRank(handle_.space().communicator(), std::ssize(values) != layout()->map.ownedCount()))
      fail("assignOwned takes one value for each unknown that the rank owns, as ownedValues() gives them.");
    handle_.write(values, false);
  }

  std::shared_ptr<Layout const> layout() const { return space()->layout(); }
  FunctionHandle<Scalar> const& handle() const { return handle_; }

 protected:
  explicit FunctionBase(FunctionHandle<Scalar> const& handle) : handle_(handle) {}
  FunctionBase(FunctionBase const&) = default;
  FunctionBase(FunctionBase&&) noexcept = default;
  ~FunctionBase() = default;

  void assign(FunctionHandle<Scalar> const& other) const {
    handle_.requireAlike(other, "assign");
    handle_.write(other.read(true), true);
  }

  FunctionHandle<Scalar> handle_;
};

}  // namespace detail

// A copy of a view is a view of the same values. Assigning to one changes those values.
template <class Space, int factor, bool isComponent>
class FunctionView : public detail::FunctionBase<Space, factor, isComponent> {
 public:
  explicit FunctionView(detail::FunctionHandle<typename Space::Scalar> const& handle)
      : FunctionView::FunctionBase(handle) {}
  FunctionView(FunctionView const&) = default;

  FunctionView& operator=(FunctionView const& other) {
    if (this != &other) this->assign(other.handle());
    return *this;
  }
  template <FiniteElementFunction F>
  FunctionView& operator=(F const& other) {
    this->assign(other.handle());
    return *this;
  }
};

// A copy has values of its own. Assignment works in place, so views and expressions stay bound; they also follow a
// function that is moved into a new variable.
template <class Space>
class Element : public detail::FunctionBase<Space, Space::nFactors == 1 ? 0 : detail::allFactors, false> {
  using Base = typename Element::FunctionBase;
  using Handle = detail::FunctionHandle<typename Space::Scalar>;

 public:
  explicit Element(std::shared_ptr<Space const> space) : Base(Handle(std::move(space))) {}
  Element(Element const& other) : Base(Handle(other.handle_.data->space)) { *this = other; }
  Element(Element&&) noexcept = default;
  ~Element() = default;

  // It takes the other's space too.
  Element& operator=(Element const& other) {
    if (!this->handle_.data) this->handle_ = Handle(other.handle_.data->space);
    if (this != &other) *this->handle_.data = *other.handle_.data;
    return *this;
  }
  template <FiniteElementFunction F>
  Element& operator=(F const& other) {
    this->assign(other.handle());
    return *this;
  }

  // An operator that is applied to a function writes its result straight into this one.
  template <class Applied>
    requires requires(Applied const& applied, Element& target) { applied.assignTo(target); }
  Element& operator=(Applied const& applied) {
    applied.assignTo(*this);
    return *this;
  }

  friend void swap(Element& a, Element& b) noexcept { std::swap(*a.handle_.data, *b.handle_.data); }

  template <int i>
  FunctionView<Space, i> element() const {
    static_assert(0 <= i && i < Space::nFactors, "weft: this space has no such factor. Factors count from 0.");
    return FunctionView<Space, i>({this->handle_, i, -1});
  }

  auto split() const {
    return [&]<int... i>(std::integer_sequence<int, i...>) {
      return std::tuple(element<i>()...);
    }(std::make_integer_sequence<int, Space::nFactors>{});
  }
};

}  // namespace weft

// The general std::swap would move one function away, and leave its expressions bound to a temporary.
namespace std {  // NOLINT(cert-dcl58-cpp)
template <class Space>
void swap(weft::Element<Space>& a, weft::Element<Space>& b) noexcept {
  std::swap(*a.handle().data, *b.handle().data);
}
}  // namespace std
