// Meshes, traces and functions in Boost's archives and messages.
#include <weft/io/serialization.hpp>
#include <weft/weft.hpp>

#include <boost/archive/text_iarchive.hpp>
#include <boost/archive/text_oarchive.hpp>
#include <boost/mpi.hpp>
#include <boost/serialization/vector.hpp>
#include <catch2/catch.hpp>
#include <sstream>

#include "support/meshes.hpp"

using namespace weft;
using Catch::Matchers::Contains;

namespace {

void copyThroughText(auto const& from, auto& to) {
  std::stringstream text;
  boost::archive::text_oarchive(text) << from;
  boost::archive::text_iarchive(text) >> to;
}

}  // namespace

TEST_CASE("A curved mesh, its trace and a function go round the ranks", "[parallel]") {
  boost::mpi::communicator const comm;
  int const previous = (comm.rank() + comm.size() - 1) % comm.size();
  auto const pass = [&](auto const& sent, auto& received) {
    std::array requests{comm.isend((comm.rank() + 1) % comm.size(), 0, sent), comm.irecv(previous, 0, received)};
    boost::mpi::wait_all(requests.begin(), requests.end());
  };
  auto const meshOf = [](int rank) { return test::curvedBox<Simplex<3, 2>>(2, 1 + rank, Communicator::self()); };
  auto const field = vec(sin(Px()), Py() * Pz(), exp(Px() * Pz()));

  auto const own = meshOf(comm.rank());
  auto trace = own->trace(markedfaces(own, "xmin"));
  decltype(meshOf(0)) copy;
  pass(own, copy);
  pass(own->trace(markedfaces(own, "zmin")), trace);
  auto u = Pchv<3>(copy)->element();
  pass(project(Pchv<3>(own), field), u);

  CHECK(copy->markers() == own->markers());
  CHECK(normL2(elements(copy), idv(u) - idv(project(u.space(), field))) < 1e-14);
  CHECK(measure(markedfaces(copy, "ymax")) == Approx(1));
  CHECK(integrate(elements(trace), Nz()).evaluate() == Approx(-1));
  auto const expected = meshOf(previous);
  CHECK(integrate(elements(copy), h()).evaluate() ==
        Approx(integrate(elements(expected), h()).evaluate()).epsilon(1e-14));
}

TEST_CASE("What is read must be of the kind that was written", "[parallel]") {
  auto mesh = boxMesh<Simplex<2>>(3, Communicator::self());
  auto U = THch<1>(mesh)->element();
  auto pressure = U.element<1>();
  auto const p = project(Pch<1>(mesh), Px());
  copyThroughText(p, pressure);
  CHECK(pressure({0.3, 0.1}) == Approx(0.3));
  CHECK_THROWS_WITH(copyThroughText(p, U), Contains("another space"));
  std::shared_ptr<Mesh<Hypercube<2>>> squares;
  CHECK_THROWS_WITH(copyThroughText(mesh, squares), Contains("other cells"));
  if (Environment::size() > 1)
    CHECK_THROWS_WITH(copyThroughText(boxMesh<Simplex<2>>(3), mesh), Contains("Communicator::self()"));
}

TEST_CASE("The archived form of a mesh is fixed, and a program's own vectors keep Boost's") {
  auto const textOf = [](auto const& value) {
    std::ostringstream text;
    boost::archive::text_oarchive(text, boost::archive::no_header) << value;
    return text.str();
  };
  CHECK_THAT(textOf(boxMesh<Simplex<1>>(1, Communicator::self())),
             Contains("0 0 0 0 5 8 1 2 1 1 8 the mesh 0 0 1 0 2 0 1 0 0 2 0 1 0 0 1 0 0 0 2 0.00000000000000000e+00 "
                      "1.00000000000000000e+00 2 0 2 2 1 258 2 0 1 4 xmin 0 2 4 xmax"));
  // Boost writes the length, the version of the items, and the items.
  CHECK_THAT(textOf(std::vector{7, 8, 9}), Catch::Matchers::StartsWith("3 0 7 8 9"));
}
