// The Laplacian of benchmarks/matrix_free.cpp by deal.II's FEEvaluation, with its sizes known at compile time.
#include <deal.II/base/mpi.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q1.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/matrix_free/fe_evaluation.h>

#include <chrono>
#include <cstdio>

namespace d = dealii;

template <int k>
class Laplacian {
 public:
  using Vector = d::LinearAlgebra::distributed::Vector<double>;
  using Cells = d::MatrixFree<3>;

  Laplacian() {
    d::GridGenerator::subdivided_hyper_cube(mesh_, 100 / k);
    for (auto vertex = mesh_.begin_active_vertex(); vertex != mesh_.end_vertex(); ++vertex) {
      double bulge = 0.05;
      for (int a = 0; a < 3; ++a) bulge *= std::sin(d::numbers::PI * vertex->vertex()[a]);
      for (int a = 0; a < 3; ++a) vertex->vertex()[a] += bulge;
    }
    numbering_.distribute_dofs(d::FE_Q<3>(k));
    free_.close();
    cells_.reinit(mapping_, numbering_, free_, d::QGauss<1>(k + 2), Cells::AdditionalData(Cells::AdditionalData::none));
  }

  void report() const {
    std::vector<d::Point<3>> nodes(numbering_.n_dofs());
    d::DoFTools::map_dofs_to_support_points(mapping_, numbering_, nodes);
    Vector u;
    cells_.initialize_dof_vector(u);
    Vector image = u;
    for (unsigned i = 0; i < nodes.size(); ++i) u[i] = nodes[i] * d::Point<3>(1, 2, 3);
    std::chrono::duration<double> least(1e9);
    for (int left = 25; left > 0; --left) {
      auto const begun = std::chrono::steady_clock::now();
      cells_.cell_loop(&Laplacian::onBatches, this, image, u, true);
      least = std::min<decltype(least)>(least, std::chrono::steady_clock::now() - begun);
    }
    std::printf("laplace %d rate = %g\nlaplace %d value = %.15g\n", k, nodes.size() / least.count(), k, image * u);
  }

 private:
  void onBatches(Cells const& cells, Vector& image, Vector const& u,
                 std::pair<unsigned, unsigned> const& batches) const {
    d::FEEvaluation<3, k, k + 2> field(cells);
    for (auto [batch, end] = batches; batch < end; ++batch) {
      field.reinit(batch);
      field.gather_evaluate(u, d::EvaluationFlags::gradients);
      for (unsigned const point : field.quadrature_point_indices())
        field.submit_gradient(field.get_gradient(point), point);
      field.integrate_scatter(d::EvaluationFlags::gradients, image);
    }
  }

  d::Triangulation<3> mesh_;
  d::MappingQ1<3> mapping_;
  d::DoFHandler<3> numbering_{mesh_};
  d::AffineConstraints<double> free_;
  Cells cells_;
};

int main(int argc, char** argv) {
  d::Utilities::MPI::MPI_InitFinalize const running(argc, argv, 1);
  std::printf("lanes = %zu\n", d::VectorizedArray<double>::size());
  Laplacian<2>().report(), Laplacian<4>().report(), Laplacian<6>().report(), Laplacian<8>().report();
}
