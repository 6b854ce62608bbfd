"""Reads a cube of tetrahedra from a binary and from an ASCII file, beside Gmsh itself. The full size needs 4 GB."""
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import gmsh
from harness import check_answers, figures, main, peer, result


def write_cube(side: int, files: list[Path]) -> None:
    """6 side^3 tetrahedra, with the boundary in a group."""
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    cube = gmsh.model.occ.addBox(0, 0, 0, 1, 1, 1)
    gmsh.model.occ.synchronize()
    for _, edge in gmsh.model.getEntities(1):
        gmsh.model.mesh.setTransfiniteCurve(edge, side + 1)
    faces = [face for _, face in gmsh.model.getEntities(2)]
    for face in faces:
        gmsh.model.mesh.setTransfiniteSurface(face)
    gmsh.model.mesh.setTransfiniteVolume(cube)
    gmsh.model.addPhysicalGroup(3, [cube])
    gmsh.model.setPhysicalName(2, gmsh.model.addPhysicalGroup(2, faces), "wall")
    gmsh.option.setNumber("Mesh.Optimize", 0)
    gmsh.model.mesh.generate(3)
    for binary, file in enumerate(files):
        gmsh.option.setNumber("Mesh.Binary", binary)
        gmsh.write(str(file))
    gmsh.finalize()


def compare(build: Path, side: int) -> None:
    with tempfile.TemporaryDirectory(dir=build) as folder:
        files = [Path(folder, "ASCII.msh"), Path(folder, "binary.msh")]
        with ProcessPoolExecutor(1) as apart:  # or its peak memory would count as that of the programs
            apart.submit(write_cube, side, files).result()
        for file in files:
            ours, theirs = figures(build / "benchmarks/load-benchmark", file), peer("gmsh_load.py", file)
            check_answers(ours, theirs)
            result(f"{ours['cells value']:.0f} tetrahedra, {file.stem}",
                   f"{ours['seconds']:.2f} s and {ours['memory']:.0f} MB against Gmsh's {theirs['seconds']:.2f} s and "
                   f"{theirs['memory']:.0f} MB, for {file.stat().st_size / 2**20:.0f} MB",
                   theirs["seconds"] / ours["seconds"], least=1)


if __name__ == "__main__":
    main(__doc__, {"million": lambda build: compare(build, 55), "ten-million": lambda build: compare(build, 119)})
