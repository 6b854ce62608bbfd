#include <catch2/catch.hpp>

#include "real_type.hpp"

TEST_CASE("Poisson's equation is solved to the precision of float") { weft::test::checkPoissonIn<float>(); }
