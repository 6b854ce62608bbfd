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

/// A function of a space, or a view of one of its factors or components.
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

// All that a function and its views have in common. The members that need the language call functions of form/, which
// are found by look-up when they are instantiated.
template <class SpaceT, int whichFactor, bool oneComponent>
class FunctionBase {
 public:
  /// The space of the whole function, also for a view.
  using Space = SpaceT;
  /// The numeric type of the values.
  using Scalar = typename Space::Scalar;
  /// The type of the mesh.
  using MeshType = typename Space::template MeshOf<std::max(whichFactor, 0)>;
  /// The factor that this is a view of, or -1 for the whole function of a product space.
  static constexpr int factor = whichFactor;
  /// Whether this is a view of one component.
  static constexpr bool isComponent = oneComponent;

  /// A pointer to the space that this is a function of. For a view, it is the space of its factor or component.
  auto space() const {
    auto const whole = std::const_pointer_cast<Space>(std::static_pointer_cast<Space const>(handle_.data->space));
    if constexpr (factor == allFactors)
      return whole;
    else if constexpr (isComponent)
      return whole->template space<factor>()->componentSpace();
    else
      return whole->template space<factor>();
  }
  /// A pointer to the mesh.
  std::shared_ptr<MeshType> mesh() const {
    static_assert(factor != allFactors || !Space::severalMeshes,
                  "weft: each factor of this function has a mesh of its own. Take one with split() or element<i>().");
    return meshOf<MeshType>(handle_.field(handle_.firstFactor()));
  }

  /// A new function of `space()` with these values.
  auto copy() const {
    auto made = space()->element();
    made.handle().write(handle_.read(true), true);
    return made;
  }

  /// A view of entry i of a vector, or of a matrix by rows. Throws Error if there is no such entry.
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

  /// Collective. Sets each degree of freedom to its value on the expression.
  template <class E>
  void interpolate(E const& expr) const {
    interpolate(elements(mesh()), expr);
  }
  /// Collective. The same on the entities of a range only. The other values stay.
  template <class R, class E>
  void interpolate(R const& range, E const& expr) const {
    interpolateInto(*this, range, expr);
  }

  /// Collective, with the same point on all ranks. The value there, as a number or an Eigen matrix. Throws Error if the
  /// point is outside the mesh.
  auto operator()(PointArgument<typename MeshType::Scalar> const& point) const {
    return valueAt(*this, point.coordinates);
  }

  /// Collective, with each rank's own points: a list of them, or the columns of an Eigen matrix. Returns a
  /// std::optional of the value at each, which is empty outside the mesh.
  template <class Points = std::vector<std::array<typename MeshType::Scalar, MeshType::CellType::realDim>>>
  auto at(Points const& points) const {
    return valuesAt(*this, points);
  }

  /// The values of the unknowns that this rank owns, in the order of the linear system.
  std::vector<Scalar> ownedValues() const { return handle_.read(false); }

  /// Collective. Sets those values, and the other ranks' copies of them. Throws Error if their number is wrong.
  void assignOwned(std::span<Scalar const> values) const {
    if (anyRank(handle_.space().communicator(), std::ssize(values) != layout()->map.ownedCount()))
      fail("assignOwned takes one value for each unknown that the rank owns, as ownedValues() gives them.");
    handle_.write(values, false);
  }

  /// How those values are spread over the ranks. The first call on a space is collective.
  std::shared_ptr<Layout const> layout() const { return space()->layout(); }
  /// The untyped reference to the values, through which the library reads and writes them.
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

/// One factor or one component of a function, as `element<i>()`, `split()` and `component(i)` give it. A copy of a view
/// is a view of the same values. Assigning to one changes those values.
template <class Space, int factor, bool isComponent>
class FunctionView : public detail::FunctionBase<Space, factor, isComponent> {
 public:
  /// The view of what the handle refers to.
  explicit FunctionView(detail::FunctionHandle<typename Space::Scalar> const& handle)
      : FunctionView::FunctionBase(handle) {}
  FunctionView(FunctionView const&) = default;

  /// Copies the other's values. Throws Error if the spaces differ.
  FunctionView& operator=(FunctionView const& other) {
    if (this != &other) this->assign(other.handle());
    return *this;
  }
  /// Copies the values of any function or view. Throws Error if the spaces differ.
  template <FiniteElementFunction F>
  FunctionView& operator=(F const& other) {
    this->assign(other.handle());
    return *this;
  }
};

/// A function of a space, as `Vh->element()` makes it. A copy has values of its own. Assignment works in place, so
/// views and expressions stay bound; they also follow a function that is moved into a new variable.
template <class Space>
class Element : public detail::FunctionBase<Space, Space::nFactors == 1 ? 0 : detail::allFactors, false> {
  using Base = typename Element::FunctionBase;
  using Handle = detail::FunctionHandle<typename Space::Scalar>;

 public:
  /// The function zero. Throws Error if the pointer is empty.
  explicit Element(std::shared_ptr<Space const> space) : Base(Handle(std::move(space))) {}
  /// A new function with the same space and a copy of the values.
  Element(Element const& other) : Base(Handle(other.handle_.data->space)) { *this = other; }
  Element(Element&&) noexcept = default;
  ~Element() = default;

  /// Takes the other's values, and its space too.
  Element& operator=(Element const& other) {
    if (!this->handle_.data) this->handle_ = Handle(other.handle_.data->space);
    if (this != &other) *this->handle_.data = *other.handle_.data;
    return *this;
  }
  /// Copies the values of a view, or of a function of another type. Throws Error if the spaces differ.
  template <FiniteElementFunction F>
  Element& operator=(F const& other) {
    this->assign(other.handle());
    return *this;
  }

  /// Collective. Takes the result of an operator of a conservation law, which writes it straight into this function.
  template <class Applied>
    requires requires(Applied const& applied, Element& target) { applied.assignTo(target); }
  Element& operator=(Applied const& applied) {
    applied.assignTo(*this);
    return *this;
  }

  /// Exchanges the spaces and the values. Expressions stay bound to the variables.
  friend void swap(Element& a, Element& b) noexcept { std::swap(*a.handle_.data, *b.handle_.data); }

  /// A view of factor i.
  template <int i>
  FunctionView<Space, i> element() const {
    static_assert(0 <= i && i < Space::nFactors, "weft: this space has no such factor. Factors count from 0.");
    return FunctionView<Space, i>({this->handle_, i, -1});
  }

  /// A tuple of views of all the factors, as in `auto [u, p] = U.split()`.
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
