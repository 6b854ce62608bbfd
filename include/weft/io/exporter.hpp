// exporter: a mesh and fields on it, as files for ParaView.
#pragma once

#include <weft/form/sampling.hpp>
#include <weft/io/vtk/writer.hpp>
#include <weft/language/functions.hpp>

#include <memory>

namespace weft {

template <class MeshT>
class Exporter {
 public:
  Exporter(std::shared_ptr<MeshT> mesh, std::string path)
      : mesh_(std::move(mesh)), writer_(mesh_, std::move(path), source("Points", detail::language::toNode(P()))) {}

  // A function or an expression; each save takes its values anew. It replaces a field of the same name. A complex one
  // becomes name_real and name_imag.
  template <class X>
    requires FiniteElementFunction<X> || Operand<X>
  Exporter& add(std::string const& name, X const& field) {
    using namespace detail::language;
    if constexpr (FiniteElementFunction<X>)
      add(name, idv(field));
    else if constexpr (!accepted<asValue(infoOver<Cells, NodeOf<X>>)>)
      return *this;
    else if constexpr (infoOver<Cells, NodeOf<X>>.complex)
      add(name + "_real", real(cst(field))).add(name + "_imag", imag(cst(field)));
    else
      writer_.add(source(name, toNode(field)));
    return *this;
  }

  // Collective. They return the file to open: path.vtu, or path.pvtu on several ranks, or path.pvd for a time series.
  std::string save() const { return writer_.save(); }
  template <detail::PlainNumber T>
  std::string save(T const& time) {
    return writer_.save(detail::convert<double>(time));
  }

  // Collective. For a restart: takes over the steps of an earlier run's path.pvd up to this time, if there is one.
  template <detail::PlainNumber T>
  std::string resume(T const& time) {
    return writer_.resume(detail::convert<double>(time));
  }

 private:
  using Cells = Range<MeshT, detail::Over::Cells>;

  template <class N>
  detail::vtk::Source source(std::string const& name, N const& node) const {
    using namespace detail;
    using T = language::ValueType<Cells, N>;
    if (!mesh_) fail("an exporter needs a mesh, but the pointer is empty.");
    auto const needs =
        vtk::needsOf(language::lower<language::EvaluatedIn<T, Cells, N>, language::settingFor<Cells>>(node));
    return {name, language::infoOver<Cells, N>.extent, needs, [mesh = mesh_, node](Dense<double> const& points) {
              return convertAll<double>(
                  sampleOn(elements(mesh), node, [&](auto const& /*integrand*/) { return rounded<T>(points); }).values);
            }};
  }

  std::shared_ptr<MeshT> mesh_;
  detail::vtk::Writer<typename MeshT::Scalar> writer_;
};

template <detail::MeshKind MeshT>
auto exporter(std::shared_ptr<MeshT> const& mesh, std::string path) {
  return Exporter<MeshT>(mesh, std::move(path));
}

}  // namespace weft
