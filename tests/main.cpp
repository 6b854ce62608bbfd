// The entry point of every test program. Under mpirun all ranks run the same tests in the same order.
#define CATCH_CONFIG_RUNNER
#include <catch2/catch.hpp>
#include <weft/core/environment.hpp>

int main(int argc, char** argv) {
  weft::Environment const environment;
  return Catch::Session().run(argc, argv);
}
