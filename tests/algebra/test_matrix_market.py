"""SciPy reads the Matrix Market files that one rank and three ranks write."""
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.io import mmread

build = Path(sys.argv[1]).resolve()
launchers = [[], ["mpiexec", "-n", "3"]] if (build / "flags/petsc").exists() else [[]]
for launcher in launchers:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([*launcher, build / "tests/algebra/write_market"], cwd=folder, check=True)
        A, x, b = (mmread(f"{folder}/{name}.mtx") for name in "Axb")
    assert A.shape == (36, 36) and A.nnz == 36 + 4 * 30
    assert np.array_equal(x.imag.ravel(), np.arange(36))
    assert np.abs(A @ x.real - b).max() < 1e-14
