"""Runs the examples of domain decomposition. Usage: test_decomposition.py BUILD_FOLDER [TEST...]"""
import unittest

from test_examples import PROGRAMS, Example


class Decomposition(Example):
    def test_mortar_and_three_fields_have_the_rates_of_their_elements(self):
        studies = [(2, k, 0.2, 3) for k in range(1, 6)] + [(3, k, 0.34, 2) for k in (1, 2, 3)]
        for name in "mortar", "three_field":
            for dim, degree, size, levels in studies:
                with self.subTest(name=name, dim=dim, degree=degree):
                    found = self.figures(f"{name} --dim {dim} --degree {degree} --size {size} --levels {levels}")
                    self.assertAlmostEqual(found["rate"], degree + 1, delta=0.2)

    def test_the_coarse_space_bounds_the_iterations_on_the_papers_problem(self):
        many = self.figures("schwarz --krylov --coarse --reference 100")
        few = self.figures("schwarz --krylov --coarse --reference 100 --columns 4 --rows 4")
        self.assertLessEqual(many["iterations"], min(30, 1.5 * few["iterations"]))
        self.assertLess(many["relative error"], 3e-5)

    @unittest.skipUnless((PROGRAMS / "mortar-parallel").exists(), "needs MPI")
    def test_ranks_change_nothing(self):
        for line, figure in (("mortar --dim 3 --size 0.34 --levels 1", "error"),
                             ("schwarz --columns 2 --rows 1 --size 0.05 --reference 40", "relative error")):
            self.assert_close(self.figures(line, ranks=3)[figure], self.figures(line)[figure], 1e-6)

    @unittest.skipUnless((PROGRAMS / "schwarz_explicit-parallel").exists(), "needs Boost.MPI")
    def test_explicit_messages(self):
        coarse, fine = (self.figures(f"schwarz_explicit --overlap 0.2 --cells {n}", ranks=3) for n in (16, 32))
        self.assertGreater(coarse["error"] / fine["error"], 6)
        self.assertLess(fine["error"], 1e-5)


if __name__ == "__main__":
    unittest.main()
