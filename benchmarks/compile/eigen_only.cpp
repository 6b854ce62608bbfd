// The yardstick for compile times: a program that does nothing but call Eigen's sparse solvers.
#include <Eigen/IterativeLinearSolvers>
#include <Eigen/SparseCholesky>
#include <Eigen/SparseLU>
#include <iostream>

using Sparse = Eigen::SparseMatrix<double>;

int main(int argc, char** /*argv*/) {
  Sparse A(argc, argc);
  A.setIdentity();
  Eigen::VectorXd const b = Eigen::VectorXd::Ones(argc);
  using Cg = Eigen::ConjugateGradient<Sparse, Eigen::Lower | Eigen::Upper, Eigen::IncompleteCholesky<double>>;
  std::cout << "value = "
            << (Eigen::SparseLU<Sparse>(A).solve(b).sum() + Eigen::SimplicialLDLT<Sparse>(A).solve(b).sum() +
                Cg(A).solve(b).sum() + Eigen::BiCGSTAB<Sparse, Eigen::IncompleteLUT<double>>(A).solve(b).sum()) /
                   (4 * argc)
            << '\n';
}
