// This header gives the Euler equations of gas dynamics in one, two and three dimensions, as expressions for
// conservation_law.hpp. The state is the density, the momentum and the total energy, so it has two variables more than
// space has dimensions.
#pragma once

#include <weft/core/compiler.hpp>
#include <weft/method/conservation/hllc.hpp>
#include <weft/method/conservation_law.hpp>

namespace weft {
namespace detail::conservation {

// The placeholder for what only an equation of state can tell: the pressure or, with `sound`, the speed of sound.
template <bool sound>
struct OfGas : language::LawTerminal {
  template <language::Setting>
  static constexpr language::Info info() {
    return {};
  }
};

template <bool sound>
struct Evaluate<OfGas<sound>> : RunsAs<> {
  template <int, class At>
  static ScalarValue<typename At::Value> at(OfGas<sound> const& /*node*/, At const& /*point*/) {
    static_assert(sizeof(At) == 0, "weft: _p and _c need an equation of state. Write gas(expr).");
    return {};
  }
};

// The replacement (see Rewriter) that puts a node in the place of a placeholder.
template <bool sound, class N>
struct Definition {
  N node;
  N operator()(OfGas<sound> const& /*name*/) const { return node; }
};

// The kinetic energy by volume, momentum . velocity / 2.
//
// This operation and the next could be written with the language's constants. But each copy of an expression holds its
// own copy of a constant, and the compiler could then not see that the copies are equal and compute them once.
struct KineticEnergy : language::Operation {
  static constexpr language::Info info(language::Info momentum, language::Info velocity) {
    return language::merged({momentum, velocity}).shaped({});
  }

  static language::Degree degree(language::Degree momentum, language::Degree velocity) { return momentum + velocity; }

  template <bool, class A, class B, class V>
  WEFT_PORTABLE static auto apply(language::Jet<A, V> const& momentum, language::Jet<B, V> const& velocity) {
    V const half = V(1) / V(2);
    return language::scalar<false>(half) * language::multiply<language::Product::Inner>(momentum, velocity);
  }
};

// A square matrix plus a scalar times the identity of its size.
struct PlusDiagonal : language::Operation {
  static constexpr language::Info info(language::Info matrix, language::Info scalar) {
    return language::merged({matrix, scalar}).require(scalar.isScalar(), language::Diagnostic::NotScalar);
  }

  template <bool, class A, class B, class V>
  WEFT_PORTABLE static auto apply(language::Jet<A, V> const& matrix, language::Jet<B, V> const& scalar) {
    auto const identity = language::filled<language::Values{A::mask.extent, language::Values::Diagonal}, V>(V(1));
    return matrix + scalar * identity;
  }
};

template <class First, class Size = language::Count<1>>
using Variable = Expression<language::Conserved<First, Size>>;

}  // namespace detail::conservation

/// The density, which is variable 0 of a gas's state.
inline constexpr detail::conservation::Variable<detail::language::Count<0>> _rho{};
/// The momentum by volume, as a column with an entry for each dimension.
inline constexpr detail::conservation::Variable<detail::language::Count<1>, detail::language::Count<0, 1>> _momentum{};
/// The total energy by volume, which is the last variable of a gas's state.
inline constexpr detail::conservation::Variable<detail::language::Count<1, 1>> _E{};

/// The velocity, as a column.
inline constexpr decltype(_momentum / _rho) _velocity{};
/// The velocity along x.
inline constexpr decltype(dot(_velocity, oneX())) _u{};
/// The velocity along y, which is 0 in one dimension.
inline constexpr decltype(dot(_velocity, oneY())) _v{};
/// The velocity along z, which is 0 in one and two dimensions.
inline constexpr decltype(dot(_velocity, oneZ())) _w{};

/// The internal energy by volume.
inline constexpr decltype(_E -
                          detail::language::make<detail::conservation::KineticEnergy>(_momentum, _velocity)) _rhoe{};
/// The internal energy by mass.
inline constexpr decltype(_rhoe / _rho) _e{};

/// The pressure. It has a meaning only within `gas(expr)`: see `Gas`.
inline constexpr Expression<detail::conservation::OfGas<false>> _p{};
/// The speed of sound. It has a meaning only within `gas(expr)`: see `Gas`.
inline constexpr Expression<detail::conservation::OfGas<true>> _c{};

/// An equation of state, and the expressions of the Euler equations that follow from it.
template <Operand Pressure, Operand SoundSpeed>
class Gas {
 public:
  /// Takes the `pressure` and the `soundSpeed` as expressions of the state. The speed of sound may hold `_p`.
  Gas(Pressure const& pressure, SoundSpeed const& soundSpeed) : pressure_(pressure), soundSpeed_(soundSpeed) {}

  /// The expression `expr` with this gas's pressure and speed of sound in the place of `_p` and `_c`.
  template <Operand X>
  auto operator()(X const& expr) const {
    return define<false>(define<true>(expr, soundSpeed_), pressure_);
  }

  /// The same as an ordinary expression, whose variables are those of `state`: see `withState`.
  template <Operand X, class State>
  auto operator()(X const& expr, State const& state) const {
    return withState((*this)(expr), state);
  }

  /// The flux of the Euler equations, for `volumeIntegral`. It has a row for each variable.
  auto flux() const {
    auto const stress = detail::language::make<detail::conservation::PlusDiagonal>(_momentum * trans(_velocity), _p);
    return (*this)(stack(trans(_momentum), stress, (_E + _p) * trans(_velocity)));
  }

  /// The speed |u . n| + c of the fastest wave along `N()`, for `sspRungeKutta`.
  auto waveSpeed() const { return (*this)(abs(normalVelocity()) + _c); }
  /// The density and the pressure, as the `_positive` of `sspRungeKutta`.
  auto positive() const { return weft::positive("density", _rho) + weft::positive("pressure", (*this)(_p)); }

  /// Rusanov's numerical flux, for `faceFlux`. It equals `rusanov(flux(), waveSpeed())`, with fewer operations.
  auto rusanov() const {
    auto const un = normalVelocity();
    auto const normalFlux = stack(dot(_momentum, N()), un * _momentum + _p * N(), un * (_E + _p));
    return detail::conservation::rusanovAlongNormal((*this)(normalFlux), waveSpeed());
  }
  /// The HLLC numerical flux, for `faceFlux`. It keeps contact discontinuities sharper than Rusanov's.
  auto hllc() const {
    auto const side = (*this)(stack(_rho, _momentum, _E, _p, _c));
    return detail::language::make<detail::conservation::Hllc>(leftface(side), rightface(side), N());
  }

 private:
  static auto normalVelocity() { return dot(_momentum, N()) / _rho; }

  template <bool sound, class X, class Meaning>
  static auto define(X const& expr, Meaning const& meaning) {
    using namespace detail::language;
    return rewrite(expr, detail::conservation::Definition<sound, NodeOf<Meaning>>{toNode(meaning)});
  }

  Pressure pressure_;
  SoundSpeed soundSpeed_;
};

/// The gas with the pressure p = (gamma - 1) rho e and the speed of sound sqrt(gamma p / rho).
template <std::floating_point T = double>
class IdealGas : public Gas<std::remove_const_t<decltype(T() * _rhoe)>, decltype(sqrt(T() * _p / _rho))> {
 public:
  /// Takes the ratio `gamma` of the specific heats. Throws `Error` unless it exceeds 1.
  explicit IdealGas(T gamma) : IdealGas::Gas((gamma - 1) * _rhoe, sqrt(gamma * _p / _rho)), gamma_(gamma) {
    if (!(gamma > 1)) detail::fail("the ratio of an ideal gas's specific heats must exceed 1, but it is ", gamma, '.');
  }

  /// The column of the conserved variables, from the primitive ones. Each is a constant or an expression.
  /// @param density A scalar.
  /// @param velocity A column with an entry for each dimension.
  /// @param pressure A scalar.
  template <Operand Density, Operand Velocity, Operand Pressure>
  auto state(Density const& density, Velocity const& velocity, Pressure const& pressure) const {
    auto const rho = cst(density);
    return stack(rho, rho * velocity, cst(pressure) / (gamma_ - 1) + rho * inner(velocity, velocity) / 2);
  }

 private:
  T gamma_;
};

/// The condition of a slip wall on the boundary `faces`. The exterior state is the mirror image of the one inside.
template <class Faces>
auto wall(Faces const& faces) {
  return exterior(faces, stack(_rho, _momentum - 2 * dot(_momentum, N()) * N(), _E));
}

/// The condition that gives the exterior `state` on the boundary `faces`. The numerical flux takes from it only the
/// waves that come in, so it also serves as a far field.
template <class Faces, Operand State>
auto inflow(Faces const& faces, State const& state) {
  return exterior(faces, state);
}

/// The condition of supersonic outflow on the boundary `faces`. The exterior state is the one inside.
template <class Faces>
auto outflow(Faces const& faces) {
  return exterior(faces, stack(_rho, _momentum, _E));
}

}  // namespace weft
