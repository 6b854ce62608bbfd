// Weft's side of the benchmark of whole jobs. No job names a solver, and the clock runs from the mesh in memory to a
// number computed from the solution. Usage: jobs-benchmark JOB MESH, with a mesh of jobs.geo.
#include <weft/weft.hpp>

#include "timing.hpp"

#include <functional>
#include <map>

using namespace weft;

namespace {

using Body = std::shared_ptr<Mesh<Simplex<3>>>;

// The number that is compared with the peer's, and how the last solve went.
struct Answer {
  SolveReport solve;
  double value;
};

double total(auto const& mesh, auto const& density) { return integrate(elements(mesh), density).evaluate(); }

template <int K>
Answer poisson(auto const& mesh) {
  auto u = Pch<K>(mesh)->element();
  auto const a = integrate(elements(mesh), inner(gradt(u), grad(u)));
  return {solve(a == integrate(elements(mesh), id(u)), u, on(boundaryfaces(mesh), u, 0.0)), total(mesh, idv(u))};
}

// Solves a scalar equation with these terms and the source 1, with u = 0 at the inlet.
auto scalarJob(Body const& mesh, auto const& terms) {
  auto u = Pch<2>(mesh)->element();
  auto const a = integrate(elements(mesh), terms(u));
  return std::pair(solve(a == integrate(elements(mesh), id(u)), u, on(markedfaces(mesh, "inlet"), u, 0.0)), u);
}

Answer transport(Body const& mesh) {
  auto const swirl = vec(1.0, Pz() - 0.5, 0.5 - Py());
  auto const [report, u] =
      scalarJob(mesh, [&](auto const& v) { return 0.02 * inner(gradt(v), grad(v)) + gradt(v) * swirl * id(v); });
  return {report, total(mesh, idv(u))};
}

Answer helmholtz(Body const& mesh) {
  auto const [report, u] =
      scalarJob(mesh, [](auto const& v) { return inner(gradt(v), grad(v)) - 400 * idt(v) * id(v); });
  return {report, normL2(elements(mesh), idv(u))};
}

Answer interiorPenalty(Body const& mesh) {
  auto u = Pdh<2>(mesh)->element();
  auto const consistency = dot(average(gradt(u)), jump(id(u))) + dot(average(grad(u)), jump(idt(u)));
  auto const a = integrate(elements(mesh), inner(gradt(u), grad(u))) +
                 integrate(faces(mesh), 100 / h() * dot(jump(idt(u)), jump(id(u))) - consistency);
  return {solve(a == integrate(elements(mesh), id(u)), u), total(mesh, idv(u))};
}

// A hundred backward Euler steps with one matrix.
Answer heat(Body const& mesh) {
  auto const Vh = Pch<2>(mesh);
  auto u = Vh->element();
  auto a = form2(Vh, Vh);
  auto l = form1(Vh);
  a = integrate(elements(mesh), 100 * idt(u) * id(u) + inner(gradt(u), grad(u))) +
      on(markedfaces(mesh, "inlet"), u, 1.0);
  SolveReport last;
  for (int step = 0; step < 100; ++step) last = a.solve(l = integrate(elements(mesh), 100 * idv(u) * id(u)), u);
  return {last, total(mesh, idv(u))};
}

// Two thousand steps on 441 unknowns, each with another matrix.
Answer manySmall() {
  auto const square = boxMesh<Simplex<2>>(20);
  auto u = Pch<1>(square)->element();
  auto const a = integrate(elements(square), (100 + idv(u)) * idt(u) * id(u) + inner(gradt(u), grad(u)));
  auto const l = integrate(elements(square), (1 + 100 * idv(u)) * id(u));
  SolveReport last;
  for (int step = 0; step < 2000; ++step) last = solve(a == l, u, on(boundaryfaces(square), u, 0.0));
  return {last, total(square, idv(u))};
}

// A cantilever under its weight. With a large first Lame constant it is rubber.
Answer elasticity(Body const& mesh, double lame) {
  auto u = Pchv<2>(mesh)->element();
  auto const a = integrate(elements(mesh), 2 * inner(sym(gradt(u)), sym(grad(u))) + lame * divt(u) * div(u));
  auto const weight = integrate(elements(mesh), dot(oneZ(), id(u)));
  return {solve(a == weight, u, on(markedfaces(mesh, "inlet"), u, 0.0)), total(mesh, dot(oneZ(), idv(u)))};
}

// The same in a neo-Hookean material.
Answer hyperelasticity(Body const& mesh) {
  auto u = Pchv<2>(mesh)->element();
  auto const deformation = eye<3>() + gradv(u);
  auto const swelling = log(det(deformation));
  auto const stored = (inner(deformation, deformation) - 3) / 2 - swelling + 0.75 * pow<2>(swelling);
  auto const energy = integrate(elements(mesh), stored - 0.03 * dot(oneZ(), idv(u)), 2);
  return {newton(derivative(energy, u), u, on(markedfaces(mesh, "inlet"), u, 0.0)), total(mesh, dot(oneZ(), idv(u)))};
}

auto incompressibility(auto const& u, auto const& p) { return -idt(p) * div(u) - id(p) * divt(u); }

// A pressure at the inlet drives the flow.
Answer stokes(Body const& mesh) {
  auto flow = THch<1>(mesh)->element();
  auto [u, p] = flow.split();
  auto const a = integrate(elements(mesh), inner(gradt(u), grad(u)) + incompressibility(u, p));
  auto const push = integrate(markedfaces(mesh, "inlet"), dot(oneX(), id(u)));
  return {solve(a == push, flow, on(markedfaces(mesh, "walls"), u, 0.0)), total(mesh, dot(oneX(), idv(u)))};
}

// Thirty semi-implicit steps of that flow from rest.
Answer navierStokes(Body const& mesh) {
  auto flow = THch<1>(mesh)->element();
  auto [u, p] = flow.split();
  auto const a = integrate(elements(mesh), dot(20 * idt(u) + gradt(u) * idv(u), id(u)) +
                                               0.01 * inner(gradt(u), grad(u)) + incompressibility(u, p));
  auto const l =
      integrate(elements(mesh), 20 * dot(idv(u), id(u))) + integrate(markedfaces(mesh, "inlet"), dot(oneX(), id(u)));
  SolveReport last;
  for (int step = 0; step < 30; ++step) last = solve(a == l, flow, on(markedfaces(mesh, "walls"), u, 0.0));
  return {last, total(mesh, dot(oneX(), idv(u)))};
}

// A heavy ball, a million times as viscous as the fluid around it.
Answer sinker(Body const& mesh) {
  auto flow = THch<1>(mesh)->element();
  auto [u, p] = flow.split();
  auto const ball = project(Pdh<0>(mesh), chi(norm2(P() - vec(1.4, 0.5, 0.5)) < 0.25));
  auto const a = integrate(elements(mesh),
                           2 * (1 + 1e6 * idv(ball)) * inner(sym(gradt(u)), sym(grad(u))) + incompressibility(u, p));
  auto const weight = integrate(elements(mesh), idv(ball) * dot(oneZ(), id(u)));
  return {solve(a == weight, flow, on(markedfaces(mesh, "walls"), u, 0.0)),
          total(mesh, idv(ball) * dot(oneZ(), idv(u)))};
}

Answer darcy(Body const& mesh) {
  using Mixed = FunctionSpace<Mesh<Simplex<3>>, bases<RaviartThomas<0>, Lagrange<0, Discontinuous>>>;
  auto flow = Mixed::New(mesh)->element();
  auto [u, p] = flow.split();
  auto const a = integrate(elements(mesh), inner(idt(u), id(u)) + incompressibility(u, p));
  return {solve(a == integrate(elements(mesh), -id(p)), flow), total(mesh, idv(p))};
}

Answer eddy(Body const& mesh) {
  auto e = Ned1h<0>(mesh)->element();
  auto const current = vec(Py(), Pz(), Px());
  auto const a = integrate(elements(mesh), inner(curlt(e), curl(e)) + inner(idt(e), id(e)));
  auto const l = integrate(elements(mesh), dot(current, id(e)));
  return {solve(a == l, e, on(boundaryfaces(mesh), e, 0.0)), total(mesh, dot(current, idv(e)))};
}

}  // namespace

int main(int argc, char** argv) {
  Environment const env(argc, argv);
  if (argc < 3) {
    std::cerr << "Usage: jobs-benchmark JOB MESH\n";
    return 2;
  }
  std::string const name = argv[1];
  Body const mesh = loadMesh<Simplex<3>>(argv[2]);
  auto const square = boxMesh<Simplex<2>>(name == "poisson-2d" ? 500 : 1);
  std::map<std::string, std::function<Answer()>> const jobs{{"poisson-p1", [&] { return poisson<1>(mesh); }},
                                                            {"poisson-p2", [&] { return poisson<2>(mesh); }},
                                                            {"poisson-p3", [&] { return poisson<3>(mesh); }},
                                                            {"poisson-2d", [&] { return poisson<2>(square); }},
                                                            {"interior-penalty", [&] { return interiorPenalty(mesh); }},
                                                            {"transport", [&] { return transport(mesh); }},
                                                            {"heat", [&] { return heat(mesh); }},
                                                            {"many-small", manySmall},
                                                            {"elasticity", [&] { return elasticity(mesh, 1.5); }},
                                                            {"hyperelasticity", [&] { return hyperelasticity(mesh); }},
                                                            {"stokes", [&] { return stokes(mesh); }},
                                                            {"navier-stokes", [&] { return navierStokes(mesh); }},
                                                            {"darcy", [&] { return darcy(mesh); }},
                                                            {"eddy", [&] { return eddy(mesh); }},
                                                            {"rubber", [&] { return elasticity(mesh, 5000); }},
                                                            {"sinker", [&] { return sinker(mesh); }},
                                                            {"helmholtz", [&] { return helmholtz(mesh); }}};
  Answer answer{};
  benchmark::report("seconds", benchmark::seconds([&] { answer = jobs.at(name)(); }));
  benchmark::report("value", answer.value);
  benchmark::report("unknowns", static_cast<double>(answer.solve.unknowns));
  benchmark::report("iterations", answer.solve.iterations);
  benchmark::report("megabytes", benchmark::peakMegabytes());
}
