// Weft's side of the assembly benchmark: `assembly-benchmark PART [ARGUMENT]`. Each case prints its form's value on a
// linear field too, which the peer must match.
#include <weft/weft.hpp>

#include "timing.hpp"

using namespace weft;
using benchmark::report;
using benchmark::seconds;

namespace {

constexpr int rounds = 3;
auto const scalarField = Px() + 2 * Py() + 3 * Pz();

// "first" makes the pattern and the values, "again" the values alone, and "write" only stores a number in each entry.
void timeMatrix(std::string const& name, auto const& space, auto const& field, auto const& makeIntegrals) {
  auto const u = project(space, field);
  auto const integrals = makeIntegrals(u);
  double first = std::numeric_limits<double>::infinity();
  double again = first;
  for (int round = 1; round <= rounds; ++round) {
    auto a = form2(space, space);
    auto const assemble = [&] { (a = integrals).close(); };
    first = std::min(first, seconds(assemble));
    again = std::min(again, seconds(assemble));
    if (round < rounds) continue;
    report(name + " value", a(u, u));
    auto& values = a.matrix()->edit().owned.values;
    report(name + " write", seconds([&] { std::fill(values.begin(), values.end(), 1.0); }, rounds));
  }
  report(name + " first", first);
  report(name + " again", again);
}

template <int... k>
void timeLaplace(std::string const& name, auto const& mesh) {
  auto const stiffness = [&](auto const& u) { return integrate(elements(mesh), inner(gradt(u), grad(u))); };
  (timeMatrix(name + "-p" + std::to_string(k), Pch<k>(mesh), scalarField, stiffness), ...);
}

template <int k>
void timeLoad(auto const& mesh) {
  auto const Vh = Pch<k>(mesh);
  auto const u = project(Vh, scalarField);
  auto l = form1(Vh);
  std::string const name = "load-3d-p" + std::to_string(k);
  report(name + " again", seconds([&] { l = integrate(elements(mesh), (1 + inner(P(), P())) * id(u)); }, rounds));
  report(name + " value", l(u));
}

void timeForms() {
  auto const fine = boxMesh<Simplex<3>>(32);
  auto const mesh = boxMesh<Simplex<3>>(16);
  auto const cells = elements(mesh);
  auto const vectorField = vec(Px() + Py(), 2 * Py(), Pz() - Px());
  timeMatrix("diffusion-3d-p2", Pch<2>(fine), scalarField, [&](auto const& u) {
    return integrate(elements(fine), (1 + inner(P(), P())) * inner(gradt(u), grad(u)));
  });
  timeMatrix("elasticity-3d-p2", Pchv<2>(mesh), vectorField, [&](auto const& u) {
    return integrate(cells, 2 * inner(sym(gradt(u)), sym(grad(u))) + 1.5 * divt(u) * div(u));
  });
  timeMatrix("oseen-3d-p2", Pchv<2>(mesh), vectorField, [&](auto const& u) {
    return integrate(cells, inner(idt(u), id(u)) + 0.01 * inner(gradt(u), grad(u)) + inner(gradt(u) * idv(u), id(u)));
  });
  timeMatrix("penalty-3d-p2", Pdh<2>(mesh), scalarField, [&](auto const& u) {
    return integrate(cells, inner(gradt(u), grad(u))) +
           integrate(faces(mesh),
                     40 / h() * inner(jump(idt(u)), jump(id(u))) - gradt(u) * jump(id(u)) - grad(u) * jump(idt(u)));
  });
  timeLoad<1>(fine);
  timeLoad<2>(fine);
}

void timeSetUp() {
  double unknowns = 0;
  report("mesh-and-space-3d-p2 first",
         seconds([&] { unknowns = static_cast<double>(Pch<2>(boxMesh<Simplex<3>>(32))->nDof()); }, rounds));
  report("mesh-and-space-3d-p2 value", unknowns);
}

void timeSize(int cells) {
  double const before = benchmark::peakMegabytes();
  std::shared_ptr<Mesh<Simplex<3>>> mesh;
  report("size mesh", seconds([&] { mesh = boxMesh<Simplex<3>>(cells); }));
  timeLaplace<2>("size", mesh);
  report("size memory", benchmark::peakMegabytes() - before);
}

}  // namespace

int main(int argc, char** argv) {
  Environment const env(argc, argv);
  std::string const part = argc > 1 ? argv[1] : "";
  if (part == "triangles") {
    timeLaplace<1, 2, 3, 4, 5>("laplace-2d", boxMesh<Simplex<2>>(256));
  } else if (part == "tetrahedra") {
    timeLaplace<1, 2, 3>("laplace-3d", boxMesh<Simplex<3>>(32));
  } else if (part == "forms") {
    timeForms();
    timeSetUp();
  } else if (part == "shuffled" && argc == 3) {
    timeLaplace<1, 2>("shuffled-3d", loadMesh<Simplex<3>>(argv[2]));
  } else if (part == "size" && argc == 3) {
    timeSize(std::stoi(argv[2]));
  } else {
    std::cerr << "Run this through benchmarks/run assembly.\n";
    return 2;
  }
}
