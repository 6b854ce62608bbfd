// The contract on the backends that need no further library to link, and their native objects.
#include "contract.hpp"

#include <weft/algebra/gmm/backend.hpp>
#include <weft/algebra/ublas/backend.hpp>

using namespace weft;
using namespace weft::testing;

TEST_CASE("the default backend keeps the contract", "[parallel]") {
  checkContract(backend()->name().c_str(), Communicator::world());
}

TEST_CASE("the backends for one rank keep the contract") {
  checkContract(GENERATE(as<char const*>(), "eigen", "gmm", "ublas"), Communicator::self());
}

TEST_CASE("Eigen, gmm and uBLAS work on Weft's memory") {
  Problem<> problem(25, stencil(5, 0.1, 1.0));
  SystemVector<double> x(problem.layout);
  SystemVector<double> y(problem.layout);
  std::ranges::copy(problem.sample(wave), x.values().begin());
  auto const expected = problem.image(wave);
  SECTION("Eigen") { eigenVector(y) = eigenMatrix(*problem.matrix) * eigenVector(x); }
  SECTION("gmm") { gmm::mult(gmmMatrix(*problem.matrix), gmmVector(x), gmmVector(y)); }
  SECTION("uBLAS") {
    auto out = ublasVector(y);
    axpy_prod(ublasMatrix(*problem.matrix), ublasVector(x), out, boost::numeric::ublas::row_major_tag());
  }
  CHECK(problem.distance({y.values().begin(), y.values().end()}, [&](int i) { return expected[i]; }) < 1e-14);
}
