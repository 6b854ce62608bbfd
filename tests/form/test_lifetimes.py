"""A program ends cleanly, whoever starts MPI and PETSc. Its solution is x (2 - x), printed at x = 1/2."""
import subprocess
import sys
from pathlib import Path

build = Path(sys.argv[1]).resolve()
launchers = [[], ["mpiexec", "-n", "3"]] if (build / "flags/petsc").exists() else [[]]
for launcher in launchers:
    for owner in ["weft", "mpi", "petsc"]:
        run = subprocess.run([*launcher, build / "tests/form/lifetimes", owner], capture_output=True, text=True)
        assert (run.returncode, run.stdout) == (0, "0.75\n"), run
