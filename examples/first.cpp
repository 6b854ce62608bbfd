// The shortest program: -Δu = 1 in a 3D Gmsh mesh, with u = 0 on its boundary.
#include <weft/weft.hpp>
using namespace weft;

int main(int argc, char** argv) {
  Environment env(argc, argv);
  if (argc < 2 || argv[1][0] == '-') {
    Environment::out() << "Usage: first MESH, such as examples/meshes/block.msh. It writes poisson.vtu.\n";
    return argc == 2 && std::string(argv[1]) == "--help" ? 0 : 2;
  }
  auto mesh = loadMesh<Simplex<3>>(argv[1]);
  auto Vh = Pch<2>(mesh);
  auto u = Vh->element();
  auto v = Vh->element();

  auto a = form2(_trial = Vh, _test = Vh);
  auto l = form1(_test = Vh);
  a = integrate(elements(mesh), gradt(u) * trans(grad(v)));
  l = integrate(elements(mesh), id(v));
  a += on(boundaryfaces(mesh), u, 0.0);
  a.solve(_rhs = l, _solution = u);

  exporter(mesh, "poisson").add("u", u).save();
}
