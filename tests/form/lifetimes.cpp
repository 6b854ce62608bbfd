// Objects that outlive Environment, with MPI and PETSc started by Weft or, as the argument says, by the program.
#include <weft/weft.hpp>

using namespace weft;

int main(int argc, char** argv) {
  [[maybe_unused]] std::string const own = argc > 1 ? argv[1] : "";
#ifdef WEFT_HAS_PETSC
  if (own == "mpi") MPI_Init(&argc, &argv);
  if (own == "petsc") PetscInitialize(&argc, &argv, nullptr, nullptr);
#endif
  // This one is destroyed after main, and holds a mesh, a space, a matrix and its factorisation.
  static std::optional<BilinearForm<double>> a;
  std::optional<Environment> environment(std::in_place, argc, argv);
  auto mesh = boxMesh<Simplex<2>>(4);
  auto Vh = Pch<2>(mesh);
  auto u = Vh->element();
  auto l = form1(Vh);
  a.emplace(form2(Vh, Vh));
  *a = integrate(elements(mesh), inner(gradt(u), grad(u))) + on(markedfaces(mesh, "xmin"), u, 0.0);
  a->solve(l, u);
  environment.reset();

  l = integrate(elements(mesh), 2 * id(u));
  a->solve(l, u);
  double const value = u({0.5, 0.3});
  Environment::out() << value << std::endl;
#ifdef WEFT_HAS_PETSC
  if (own == "mpi") MPI_Finalize();
  if (own == "petsc") PetscFinalize();
#endif
}
