// Checkpoints restore any function exactly, on other ranks and on a renumbered mesh, and refuse the wrong one.
#include <weft/core/numbers/qd.hpp>
#include <weft/weft.hpp>

#include <sys/resource.h>

#include <catch2/catch.hpp>
#include <csignal>

#include "support/checkpoints.hpp"

using namespace weft;
using Catch::Contains;

namespace {

auto const& world = Communicator::world;

// Each rank's file of its own.
std::string ownFile() { return detail::message("rank", world().rank(), ".checkpoint"); }

void randomise(auto const& u) {
  std::mt19937 random(world().rank());
  auto values = u.ownedValues();
  using T = decltype(values)::value_type;
  for (T& x : values) x = T(static_cast<double>(random())) / T(3e9) - T(1);
  u.assignOwned(values);
}

// The same bent box for every seed, with its cells turned and renumbered.
template <class Cell>
auto renumberedBox(unsigned seed, Communicator const& comm) {
  auto mesh = test::shuffledBox<Cell>(2, seed, 0, comm);
  test::displaceBy(*mesh, [](std::array<double, 3> const& x) {
    return std::array{0.1 * std::sin(3 * x[1]), 0.1 * x[0] * x[2] + 0.05 * x[0] * x[0], 0.2 * x[0] * x[1]};
  });
  return mesh;
}

// A point inside each cell.
template <class Cell>
auto pointsInCells(Mesh<Cell> const& mesh) {
  Eigen::MatrixXd const point = Eigen::Vector3d(0.21, 0.33, 0.17).head(Cell::dim);
  auto const table = detail::geometryElement<double>(Cell::reference, Cell::order).tabulate(point);
  std::vector<std::array<double, Cell::realDim>> points(mesh.topology()->ownedCells());
  for (std::size_t c = 0; c < points.size(); ++c)
    for (int i = 0; i < table.functions; ++i)
      for (std::size_t k = 0; k < Cell::realDim; ++k)
        points[c][k] +=
            table.data[i] * mesh.coordinates()[mesh.cellNodes()[c * table.functions + i] * Cell::realDim + k];
  return points;
}

double sizeOf(double x) { return std::abs(x); }
double sizeOf(auto const& x) { return x.norm(); }

// From all ranks to one, there onto another numbering, and back to all.
template <class Cell, class... Bases>
void checkRoundTrip() {
  using Space = FunctionSpace<Mesh<Cell>, bases<Bases...>>;
  auto const spread = Space::New(renumberedBox<Cell>(1, world()))->element();
  randomise(spread);
  saveCheckpoint("spread.checkpoint", spread, 0.1);

  auto const alone = Space::New(renumberedBox<Cell>(1, Communicator::self()))->element();
  CHECK(loadCheckpoint("spread.checkpoint", alone) == 0.1);
  saveCheckpoint(ownFile(), alone, 0.1);
  // The further nodes of curved cells differ by rounding between numbers of ranks.
  if (Cell::order == 1) CHECK((test::fileBytes(ownFile()) == test::fileBytes("spread.checkpoint")));
  auto const again = spread.space()->element();
  loadCheckpoint(ownFile(), again);
  CHECK(again.handle().read(true) == spread.handle().read(true));

  auto const turned = Space::New(renumberedBox<Cell>(2, world()))->element();
  loadCheckpoint("spread.checkpoint", turned);
  auto const points = pointsInCells(*alone.mesh());
  auto const compare = [&](auto const& a, auto const& b) {
    auto const expected = a.at(points), found = b.at(points);
    for (std::size_t p = 0; p < points.size(); ++p)
      CHECK(sizeOf(found[p].value() - expected[p].value()) < 1e-10 * sizeOf(expected[p].value()));
  };
  [&]<int... i>(std::integer_sequence<int, i...>) {
    (compare(alone.template element<i>(), turned.template element<i>()), ...);
  }(std::make_integer_sequence<int, sizeof...(Bases)>{});
}

}  // namespace

TEST_CASE("A checkpoint restores any function on other ranks and on a renumbered mesh", "[checkpoint][parallel]") {
  checkRoundTrip<Simplex<1>, Hermite<3>, Modal<2>>();
  checkRoundTrip<Simplex<2>, Lagrange<4, Vectorial>, Hermite<3>, Morley, Taylor<2>, RaviartThomas<1>, Bubble<1>>();
  checkRoundTrip<Simplex<2, 1, 3>, RaviartThomas<1>, Nedelec<0>>();
  checkRoundTrip<Simplex<3, 2>, RaviartThomas<0>, Nedelec<1>, Lagrange<0, Discontinuous>>();
  checkRoundTrip<Hypercube<2>, Taylor<2>, Nedelec<1>>();
  checkRoundTrip<Hypercube<3, 2>, Lagrange<3>, RaviartThomas<1>>();
}

TEST_CASE("A checkpoint larger than one message is the same on any ranks", "[checkpoint][parallel]") {
  auto const spread = Pchv<2>(boxMesh<Simplex<2>>(100))->element();
  randomise(spread);
  saveCheckpoint("spread.checkpoint", spread);
  auto const alone = Pchv<2>(boxMesh<Simplex<2>>(100, Communicator::self()))->element();
  CHECK(loadCheckpoint("spread.checkpoint", alone) == 0);
  saveCheckpoint(ownFile(), alone);
  CHECK((test::fileBytes(ownFile()) == test::fileBytes("spread.checkpoint")));
  CHECK(alone({0.123, 0.987}) == spread({0.123, 0.987}));
}

TEST_CASE("Views are saved and loaded as functions of their own spaces", "[checkpoint][parallel]") {
  auto const mesh = boxMesh<Simplex<2>>(1);  // a third rank is empty
  auto const flow = THch<1>(mesh)->element();
  randomise(flow);
  auto const [u, p] = flow.split();
  auto const before = p.ownedValues();
  saveCheckpoint("view.checkpoint", u.component(1));
  auto const scalar = Pch<2>(mesh)->element();
  loadCheckpoint("view.checkpoint", scalar);
  CHECK(scalar.ownedValues() == u.component(1).ownedValues());
  loadCheckpoint("view.checkpoint", u.component(0));
  CHECK(u.component(0).ownedValues() == scalar.ownedValues());
  CHECK(p.ownedValues() == before);
  saveCheckpoint("view.checkpoint", p);
  auto const pressure = Pch<1>(mesh)->element();
  loadCheckpoint("view.checkpoint", pressure);
  CHECK(pressure.ownedValues() == before);
}

TEST_CASE("Coincident cells keep their own values", "[checkpoint][parallel]") {
  std::vector<std::array<double, 2>> const points{{0, 0}, {1, 0}, {0, 1}, {0, 0}, {1, 0}, {0, 1}};
  auto const u = Pch<1>(makeMesh<Simplex<2>>(points, std::vector<std::array<int, 3>>{{0, 1, 2}, {3, 4, 5}}))->element();
  randomise(u);
  saveCheckpoint("twins.checkpoint", u);
  auto const w = u.space()->element();
  loadCheckpoint("twins.checkpoint", w);
  CHECK(w.ownedValues() == u.ownedValues());
}

TEST_CASE("A time stepper goes on from a checkpoint to the last bit", "[checkpoint][parallel]") {
  auto const u = Pch<1>(boxMesh<Simplex<1>>(4))->element();
  randomise(u);
  // u' = -u
  auto const step = [](auto& bdf) { bdf.advance(bdf.history() / (bdf.coefficient() + 1)); };
  Bdf unbroken(u, 3, 0.1, 0.7);
  for (int stop = 0; stop < 6; ++stop, step(unbroken)) {
    saveCheckpoint("bdf.checkpoint", unbroken);
    Bdf resumed(u.space()->element(), 3, 0.1, 0.7);
    CHECK(loadCheckpoint("bdf.checkpoint", resumed) == unbroken.past()[0].time);
    auto expected = unbroken;
    for (int k = 0; k < 3; ++k) step(resumed), step(expected);
    CHECK(resumed.time() == expected.time());
    CHECK(resumed.history().ownedValues() == expected.history().ownedValues());
  }

  // With another step and a lower order, and into a function.
  saveCheckpoint("bdf.checkpoint", unbroken);
  Bdf finer(u, 2, 0.03);
  double const time = loadCheckpoint("bdf.checkpoint", finer);
  CHECK(finer.time() == Approx(time + 0.03));
  CHECK(finer.coefficient() == Approx(1 / 0.03 + 1 / 0.13));
  CHECK(loadCheckpoint("bdf.checkpoint", u) == time);
  CHECK(u.ownedValues() == unbroken.past()[0].value.ownedValues());
}

TEST_CASE("A time series is resumed where a checkpoint was taken", "[checkpoint][parallel]") {
  auto const mesh = boxMesh<Simplex<1>>(4);
  auto first = exporter(mesh, "a & b");
  for (double const time : {0.0, 0.1, 0.2, 0.3}) first.save(time);
  auto const unbroken = test::fileBytes("a & b.pvd");
  auto second = exporter(mesh, "a & b");
  CHECK_THAT(test::fileBytes(second.resume(0.1)), Contains("b-00001") && !Contains("b-00002"));
  second.save(0.2);
  CHECK(test::fileBytes(second.save(0.3)) == unbroken);

  CHECK_THAT(test::fileBytes(exporter(mesh, "never saved").resume(1.0)), !Contains("DataSet"));
  test::writeBytes("cut.pvd", unbroken.substr(0, unbroken.size() - 40), world());
  CHECK_THROWS_WITH(exporter(mesh, "cut").resume(1.0), Contains("cut.pvd is not a whole time series"));
}

TEMPLATE_TEST_CASE("Numbers are stored to their last bit", "[checkpoint]", float, long double, dd_real, qd_real) {
  using namespace detail::checkpoint;
  for (double const scale : {0.0, 1e-30, -1.0, 1e30}) {
    TestType const x = TestType(scale) / TestType(7);
    Words words;
    encode(x, words);
    REQUIRE(words.size() == widthOf<TestType>);
    CHECK((decode<TestType>(words.data()) == x));
  }
}

TEST_CASE("Version 1 files are read", "[checkpoint][parallel]") {
  auto const plane = test::planeSample(GENERATE(0, 3));
  CHECK(loadCheckpoint(test::samplePath("plane-1.checkpoint", "checkpoint"), plane) == 2.5);
  double const x = 0.3, y = 0.8, z = 0.6;
  CHECK((plane.element<0>()({x, y}) - Eigen::Vector2d(x * x * y, 1 - y * y * y)).norm() < 1e-14);
  CHECK((plane.element<1>()({x, y}) - Eigen::Vector2d(2 * y + 1, x - y)).norm() < 1e-14);
  CHECK(plane.element<2>()({x, y}) == Approx(x * y * y - x).epsilon(1e-13));
  CHECK(plane.element<3>()({x, y}) == Approx(3 * x - y).epsilon(1e-13));
  auto const solid = test::solidSample();
  CHECK(loadCheckpoint(test::samplePath("solid-1.checkpoint", "checkpoint"), solid) == -1);
  CHECK(solid.element<0>()({x, y, z}) == Approx(x * x * y - z * z).epsilon(1e-13));
  CHECK((solid.element<1>()({x, y, z}) - Eigen::Vector3d(y * z, 2 * x, -y)).norm() < 1e-14);
}

TEST_CASE("A checkpoint refuses another mesh or space, and leaves the function alone", "[checkpoint][parallel]") {
  auto const mesh = boxMesh<Simplex<2>>(3);
  auto const u = Pch<3>(mesh)->element();
  saveCheckpoint("wrong.checkpoint", u);
  auto const refusal = [](auto const& space) {
    auto const w = space->element();
    randomise(w);
    auto const before = w.ownedValues();
    auto const text = test::refusalOf("copy.checkpoint", test::fileBytes("wrong.checkpoint"), w);
    CHECK(w.ownedValues() == before);
    return text;
  };
  CHECK_THAT(refusal(Pch<2>(mesh)), Contains("another space") && Contains("degree 3") && Contains("degree 2"));
  CHECK_THAT(refusal(Pdh<3>(mesh)), Contains("discontinuous"));
  CHECK_THAT(refusal(Pchv<3>(mesh)), Contains("2 x 1 values"));
  CHECK_THAT(refusal(THch<1>(mesh)), Contains("number of factors"));
  CHECK_THAT(refusal(FunctionSpace<Mesh<Simplex<2>>, bases<Lagrange<3, Equispaced>>>::New(mesh)),
             Contains("another basis"));
  CHECK_THAT(refusal(Pch<3>(boxMesh<Simplex<2>>(4))), Contains("another mesh") && Contains("32 cells"));
  auto const nudge = [&](double by) {
    test::displaceBy(*mesh, [&](auto const& x) { return std::array{x[0] + x[1] > 1.9 ? by : 0, 0.0, 0.0}; });
  };
  nudge(1e-9);
  CHECK_NOTHROW(loadCheckpoint("wrong.checkpoint", u));
  nudge(1e-5);
  CHECK_THAT(refusal(u.space()), Contains("another mesh") && Contains("no cell"));

  auto const curved = Pch<1>(boxMesh<Simplex<2, 2>>(1));
  saveCheckpoint("wrong.checkpoint", curved->element());
  test::displaceBy(*curved->mesh(), [](auto const& x) { return std::array{0.0, 0.1 * x[0] * (1 - x[0]), 0.0}; });
  CHECK_THAT(refusal(curved), Contains("no cell"));
}

TEST_CASE("What is no checkpoint is refused with the cause", "[checkpoint][parallel]") {
  auto const u = test::planeSample(0);
  auto bytes = test::fileBytes(test::samplePath("plane-1.checkpoint", "checkpoint"));
  CHECK_THROWS_WITH(loadCheckpoint("absent.checkpoint", u), Contains("cannot read absent.checkpoint"));
  CHECK_THROWS_WITH(loadCheckpoint(".", u), Contains("cannot read ."));
  CHECK_THROWS_WITH(loadCheckpoint(test::samplePath("plate-41.msh"), u), Contains("not a checkpoint"));
  CHECK_THAT(test::refusalOf("bad.checkpoint", "", u), Contains("empty"));
  CHECK_THAT(test::refusalOf("bad.checkpoint", bytes.substr(0, 800), u), Contains("cut off"));
  // As a transfer or an editor leaves it that takes it for text.
  CHECK_THAT(test::refusalOf("bad.checkpoint", "\xef\xbb\xbf" + bytes, u), Contains("changed as text"));
  CHECK_THAT(test::refusalOf("bad.checkpoint", std::string(bytes).erase(4, 1), u), Contains("changed as text"));
  CHECK_THAT(test::refusalOf("bad.checkpoint", bytes + "\n", u), Contains("damaged"));
  bytes[8] = 2;
  CHECK_THAT(test::refusalOf("bad.checkpoint", test::resealed(bytes), u), Contains("version 2"));
  CHECK_THROWS_WITH(saveCheckpoint("bad.checkpoint", u, std::nan("")), Contains("time"));
}

TEST_CASE("A full disk is reported, and leaves the last files whole", "[checkpoint][parallel]") {
  auto const u = Pch<2>(boxMesh<Simplex<2>>(8))->element();
  auto out = exporter(u.mesh(), "full");
  out.add("u", u).save(1.0);
  saveCheckpoint("full.checkpoint", u, 1.0);
  auto const series = test::fileBytes("full.pvd");

  rlimit before{};
  getrlimit(RLIMIT_FSIZE, &before);
  rlimit const small{1000, before.rlim_max};
  auto const handler = std::signal(SIGXFSZ, SIG_IGN);
  auto const errorOf = [&](auto const& write) -> std::string {
    setrlimit(RLIMIT_FSIZE, &small);
    std::string text;
    try {
      write();
    } catch (Error const& error) {
      text = error.what();
    }
    setrlimit(RLIMIT_FSIZE, &before);
    return text;
  };
  CHECK_THAT(errorOf([&] { saveCheckpoint("full.checkpoint", u, 2.0); }),
             Contains("cannot write full.checkpoint") && Contains("Make room"));
  CHECK_THAT(errorOf([&] { out.save(2.0); }), Contains("cannot write full-00001"));
  std::signal(SIGXFSZ, handler);

  CHECK(loadCheckpoint("full.checkpoint", u) == 1);
  CHECK(test::fileBytes("full.pvd") == series);
  CHECK_THROWS_WITH(test::fileBytes("full.checkpoint.part"), Contains("cannot read"));
}
