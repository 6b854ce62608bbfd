// A second source that includes all of Weft: the two must link.
#include <weft/weft.hpp>

double meanOfSolution();

int main(int argc, char** argv) {
  weft::Environment const environment(argc, argv);
  return std::abs(meanOfSolution() - 1.0 / 12) < 1e-12 ? 0 : 1;
}
