"""The Euler equations on 105,456 tetrahedra: Weft against plain code for the same scheme, and on two threads."""
import sys
from functools import partial
from pathlib import Path

from harness import figures, main, result

CUBES = 26
STEPS = {1: 20, 2: 10}
STAGES = 3


def degree(k: int, build: Path) -> None:
    run = figures(build / "benchmarks/euler-benchmark", k, CUBES, STEPS[k])
    if not run["difference"] < 1e-10:
        sys.exit(f"wrong answer: Weft and the baseline differ by {run['difference']:.1e} of the state's change")

    def speed(name: str, cores: int) -> str:
        share = run["operations"] / run[name] / (cores * run["peak"])
        return f"{STAGES * run['unknowns'] / run[name] / 1e6:.0f} M unknowns/s, {share:.0%} of the peak"

    print(f"degree {k}: {run['unknowns']:.0f} unknowns, updated {STAGES} times a step; a core's peak is "
          f"{run['peak'] / 1e9:.0f} Gflop/s; the results differ by {run['difference']:.0e} of the state's change")
    result(f"degree {k} against the baseline", f"{speed('one thread', 1)}, against {speed('baseline', 1)}",
           run["baseline"] / run["one thread"], least=7)
    result(f"degree {k} on 2 threads against 1", speed("two threads", 2), run["one thread"] / run["two threads"],
           least=1.7)


if __name__ == "__main__":
    main(__doc__, {"linear": partial(degree, 1), "quadratic": partial(degree, 2)})
