"""Assembly on one core, as multiples of DOLFINx's speed; then its growth with the mesh, and two threads."""
import subprocess
from functools import partial
from pathlib import Path

import numpy as np
from harness import check_answers, figures, main, peer, result

PROGRAM = "benchmarks/assembly-benchmark"


def target(case: str, kind: str) -> float:
    if kind == "first" or case.startswith(("shuffled", "penalty", "load")):
        return 3
    return 10 if case.startswith("laplace-3d") else 6


def compare(build: Path, *part: object) -> None:
    ours, theirs = figures(build / PROGRAM, *part), peer("dolfinx_assembly.py", *part)
    check_answers(ours, theirs)
    for name, seconds in theirs.items():
        case, kind = name.split()
        details = f"{ours[name] * 1e3:.1f} ms against {seconds * 1e3:.0f} ms"
        if kind == "again" and f"{case} write" in ours:
            details += f", {ours[name] / ours[f'{case} write']:.1f} times one write of the values"
        if kind != "value":
            result(name, details, seconds / ours[name], least=target(case, kind))


def shuffled(build: Path) -> None:
    """Gmsh's tetrahedra in the unit cube, with the nodes and the cells in random order."""
    path = build / "shuffled.msh"
    geometry = build / "cube.geo"
    geometry.write_text('SetFactory("OpenCASCADE");\nBox(1) = {0, 0, 0, 1, 1, 1};\nPhysical Volume(1) = {1};\n')
    subprocess.run(["gmsh", geometry, "-3", "-clmax", "0.028", "-format", "msh22", "-v", "0", "-o", path], check=True)
    lines = path.read_text().splitlines()
    nodes = np.loadtxt(lines[lines.index("$Nodes") + 2:lines.index("$EndNodes")])
    cells = np.loadtxt(lines[lines.index("$Elements") + 2:lines.index("$EndElements")], dtype=np.int64)[:, -4:]
    random = np.random.default_rng(1)
    order = random.permutation(len(nodes))
    points, cells = nodes[order, 1:], random.permutation(np.argsort(order)[cells - 1])
    np.savez(f"{path}.npz", points=points, cells=cells)
    with path.open("w") as file:
        print("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes", len(points), sep="\n", file=file)
        np.savetxt(file, np.column_stack([np.arange(len(points)) + 1, points]), "%d %.17g %.17g %.17g")
        print("$EndNodes\n$Elements", len(cells), sep="\n", file=file)
        np.savetxt(file, np.column_stack([np.arange(len(cells)) + 1, cells + 1]), "%d 4 0 %d %d %d %d")
        print("$EndElements", file=file)
    print(f"The shuffled mesh has {len(cells)} tetrahedra.")
    compare(build, "shuffled", path)


def narrow(build: Path) -> None:
    """Weft with SSE2 and with AVX2, against DOLFINx with all that the processor has."""
    names = {"SSE2": "assembly-benchmark-x86-64", "AVX2": "assembly-benchmark-x86-64-v3"}
    subprocess.run(["cmake", "--build", build, "--target", *names.values()], check=True, stdout=subprocess.DEVNULL)
    for part in ("triangles", "tetrahedra", "forms"):
        theirs = peer("dolfinx_assembly.py", part)
        for instructions, name in names.items():
            ours = figures(build / "benchmarks" / name, part)
            check_answers(ours, theirs)
            ratios = [seconds / ours[case] for case, seconds in theirs.items() if case.endswith("again")]
            result(f"{part} again, {instructions}", f"up to {max(ratios):.1f}", min(ratios), least=1)


def size(build: Path) -> None:
    """69^3 cubes are ten times 32^3."""
    small, large = (figures(build / PROGRAM, "size", n) for n in (32, 69))
    check_answers(large, small)
    for run in small, large:
        run["size all"] = run["size mesh"] + run["size-p2 first"]
    for name, label, unit in (("size all", "mesh and first", "s"), ("size-p2 again", "again", "s"),
                              ("size memory", "memory", "MB")):
        result(f"ten times the cells, {label}", f"{large[name]:.4g} {unit} against {small[name]:.4g} {unit}",
               large[name] / small[name], most=12)


def threads(build: Path) -> None:
    one, two = (figures(build / PROGRAM, "tetrahedra", threads=n) for n in (1, 2))
    check_answers(two, one, tolerance=0)
    for name in one:
        if name.endswith("again"):
            result(f"two threads, {name}", f"{two[name] * 1e3:.1f} ms against {one[name] * 1e3:.1f} ms",
                   one[name] / two[name], least=1.6)


if __name__ == "__main__":
    beside_peer = {part: partial(lambda name, build: compare(build, name), part)
                   for part in ("triangles", "tetrahedra", "forms")}
    main(__doc__, {**beside_peer, "shuffled": shuffled, "narrow": narrow, "size": size, "threads": threads})
