"""Compile times with g++ -O3 -march=native: the first program against Eigen's solvers alone, and Rupp's table 2."""
import os
import sys
from pathlib import Path

from harness import HERE, Figures, check_answers, figures, main, result

ROOT = HERE.parent
COMPILER = os.environ.get("CXX", "g++")


def compile_file(build: Path, source: Path, output: str, *flags: object) -> Figures:
    """Its seconds and megabytes."""
    usual = [*(build / "flags/weft").read_text().split(), "-O3", "-DNDEBUG", "-march=native"]
    cost = figures("/usr/bin/time", "-o", "/dev/stdout", "-f", "seconds = %e\\nkilobytes = %M", COMPILER, *usual,
                   source, *flags, "-o", build / output)
    return {"seconds": cost["seconds"], "megabytes": cost["kilobytes"] / 1024}


def precompiled(build: Path) -> list[object]:
    """What Weft::precompiled does, and the flags that use it."""
    header = build / "precompiled.hpp"
    header.write_text("#include <weft/weft.hpp>\n")
    compile_file(build, ROOT / "cmake/precompiled.cpp", "precompiled.o", "-c")
    compile_file(build, header, "precompiled.hpp.gch", "-DWEFT_PRECOMPILED")
    return ["-DWEFT_PRECOMPILED", "-include", header, build / "precompiled.o"]


def first(build: Path) -> None:
    yardstick = compile_file(build, HERE / "compile/eigen_only.cpp", "program")["seconds"]
    check_answers(figures(build / "program"), {"value": 1})
    for name, most in (("header-only", 2), ("precompiled", 0.4)):
        flags = precompiled(build) if name == "precompiled" else []
        cost = compile_file(build, ROOT / "examples/first.cpp", "program", *flags)
        os.chdir(build)
        (build / "poisson.vtu").unlink(missing_ok=True)
        figures(build / "program", ROOT / "examples/meshes/block.msh")
        if not (build / "poisson.vtu").exists():
            sys.exit("the first program wrote no file")
        result(f"first program, {name}", f"{cost['seconds']:.1f} s against {yardstick:.1f} s, "
               f"in {cost['megabytes']:.0f} MB", cost["seconds"] / yardstick, most=most)


def exact(build: Path) -> None:
    """The seconds that Exact{} adds to the same program with quadrature."""
    flags = precompiled(build)
    for dim, highest in ((1, 5), (2, 5), (3, 4)):
        for degree in range(1, highest + 1):
            costs = {}
            for rule in ("Quadrature2K", "Exact"):
                costs[rule] = compile_file(build, HERE / "compile/rupp.cpp", "program", *flags, f"-DRULE={rule}",
                                           f"-DDIM={dim}", f"-DDEGREE={degree}")
                check_answers(figures(build / "program"), {"value": 1})
            result(f"Exact{{}} adds, P{degree} in {dim}D",
                   f"{costs['Exact']['seconds']:.1f} s and {costs['Exact']['megabytes']:.0f} MB in all",
                   costs["Exact"]["seconds"] - costs["Quadrature2K"]["seconds"], most=5 if degree <= 3 else 20)


if __name__ == "__main__":
    main(__doc__, {"first": first, "exact": exact})
