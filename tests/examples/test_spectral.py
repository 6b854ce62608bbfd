"""The matrix-free examples. Usage: test_spectral.py BUILD_FOLDER"""
import math
import unittest

from test_examples import Example


class Spectral(Example):
    def test_the_error_falls_exponentially_with_the_degree(self):
        runs = [self.figures(f"spectral_poisson --cells 3 --degree {k}") for k in (2, 4, 6, 8)]
        for low, high in zip(runs, runs[1:]):
            self.assertLess(high["L2 error"], low["L2 error"] / 20)
            self.assertLessEqual(high["iterations"], 20)

    def test_a_wave_keeps_its_energy(self):
        """A Gaussian of any width starts with pi / 2, where the speed is 1."""
        found = self.figures("wave --cells 16 --end 0.5")
        self.assert_close(found["energy"], math.pi / 2, 0.01)
        self.assertLess(found["energy drift"], 1e-12)


if __name__ == "__main__":
    unittest.main()
