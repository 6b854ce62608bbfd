// A second source that includes all of Weft: the two must link.
#include <weft/weft.hpp>

#include <boost/version.hpp>

#if WEFT_VERSION < 10100 || (defined(PACKAGE_VERSION) && PACKAGE_VERSION != WEFT_VERSION)
#error "the headers and the package disagree on the version"
#endif

#if defined(WANTED_BOOST) && WANTED_BOOST != BOOST_VERSION
#error "this is not the Boost that was asked for"
#endif

double meanOfSolution();

int main(int argc, char** argv) {
  weft::Environment const environment(argc, argv);
  return std::abs(meanOfSolution() - 1.0 / 12) < 1e-12 ? 0 : 1;
}
