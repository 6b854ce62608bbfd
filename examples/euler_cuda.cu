// A blast in a closed box, first on the host and then on a CUDA device, from the same operators.
//
//   nvcc -std=c++20 -DWEFT_NO_SIMD -DEIGEN_NO_CUDA -I include -isystem /usr/include/eigen3 examples/euler_cuda.cu
//
// Usage: euler_cuda [CUBES_A_SIDE]
#include <weft/core/environment.hpp>
#include <weft/form/interpolate.hpp>
#include <weft/mesh/box_mesh.hpp>
#include <weft/method/conservation/cuda.cuh>
#include <weft/method/euler.hpp>
#include <weft/space/function_space.hpp>
using namespace weft;

int main(int argc, char** argv) try {
  Environment const environment(argc, argv);
  auto mesh = boxMesh<Simplex<3>>(argc > 1 ? std::atoi(argv[1]) : 4);
  auto Vh = FunctionSpace<Mesh<Simplex<3>>, bases<Taylor<2, Components<5>>>>::New(mesh);
  IdealGas const gas(1.4);
  auto onHost = project(Vh, gas.state(1, vec(0, 0, 0), 0.1 + 10 * chi(norm2(P()) < 0.4)));
  auto onDevice = onHost;

  auto L = inverseMass(Vh) * (volumeIntegral(Vh, gas.flux()) - faceFlux(Vh, gas.hllc(), wall(boundaryfaces(mesh))));
  RungeKuttaOptions const options{.limitSlopes = true, .keepPositive = true};
  auto host = sspRungeKutta(onHost, L, gas.waveSpeed(), gas.positive(), options);
  host.advanceTo(0.005);
  Environment::out() << "steps on the host = " << host.steps() << std::endl;

  auto device = sspRungeKutta(onDevice, L, gas.waveSpeed(), gas.positive(), options, _backend = Cuda{});
  device.advanceTo(0.005);
  double squares = 0;
  for (double const x : (onDevice - onHost).ownedValues()) squares += x * x;
  Environment::out() << "steps on the device = " << device.steps() << "\ndifference = " << std::sqrt(squares) << '\n';
} catch (Error const& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
