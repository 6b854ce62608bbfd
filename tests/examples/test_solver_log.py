"""What WEFT_LOG prints for a program."""
import os
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

BUILD = Path(sys.argv.pop(1)).resolve()


def log_of(words):
    with tempfile.TemporaryDirectory() as folder:
        return subprocess.run([BUILD / "examples/stokes"], capture_output=True, text=True, check=True, cwd=folder,
                              env=os.environ | {"WEFT_LOG": words}).stderr


class SolverLog(unittest.TestCase):
    def test_nothing_is_printed_unasked(self):
        self.assertEqual(log_of(""), "")

    def test_a_solve_gives_its_reason_and_its_outcome(self):
        log = log_of("solves")
        self.assertRegex(log, r"solving for \d+ unknowns: the matrix is a saddle point")
        self.assertRegex(log, r"\d+ iterations to \S+, \S+ s to set up")
        self.assertNotIn("assembling", log)

    def test_the_table_counts_the_solves(self):
        log = log_of("timing,solves")
        self.assertRegex(log, r"assembling matrices +\S+ s in \d+ call")
        self.assertEqual(int(re.search(r"solving +\S+ s in (\d+) call", log)[1]), log.count(" s to set up"))

    def test_an_unknown_word_is_named(self):
        self.assertIn('the word "solve"', log_of("solve"))


if __name__ == "__main__":
    unittest.main()
