"""VTK's own readers and shape functions give the exported fields their values between the nodes."""
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader, vtkXMLUnstructuredGridReader

INSIDE = [(0.13, 0.27, 0.41), (0.58, 0.07, 0.22), (0.06, 0.71, 0.11)]
CELLS = {"interval": 2, "triangle": 8, "tetrahedron": 48, "quadrilateral": 4, "hexahedron": 8}


def read(path):
    reader = vtkXMLPUnstructuredGridReader() if path.suffix == ".pvtu" else vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    assert reader.GetOutput().GetNumberOfCells() > 0, path
    return reader.GetOutput()


def locate(cell, coordinates):
    x, weights = [0.0] * 3, [0.0] * cell.GetNumberOfPoints()
    cell.EvaluateLocation(reference(0), list(coordinates), x, weights)
    return np.array(x), np.array(weights)


def check(grid, name, exact):
    on_cells = grid.GetCellData().HasArray(name)
    values = vtk_to_numpy((grid.GetCellData() if on_cells else grid.GetPointData()).GetArray(name))
    for number in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(number)
        nodes = [cell.GetPointId(k) for k in range(cell.GetNumberOfPoints())]
        for coordinates in INSIDE:
            x, weights = locate(cell, coordinates)
            assert np.allclose(values[number] if on_cells else weights @ values[nodes], exact(*x), 0, 1e-11), name


def check_cells(grid, count):
    """Each cell is there once, and its Jacobian is positive and about that of a cell of the box."""
    assert grid.GetNumberOfCells() == count
    seen = set()
    for number in range(count):
        cell = grid.GetCell(number)
        dim = cell.GetCellDimension()
        seen.add(tuple(np.round(locate(cell, [0.25] * 3)[0], 9)))
        for point in np.array(INSIDE):
            tangents = [(locate(cell, point + 1e-6 * axis)[0] - locate(cell, point)[0]) / 1e-6 for axis in np.eye(3)]
            assert 0.3 < np.linalg.det(np.array(tangents)[:dim, :dim]) * 2**dim < 2.5
    assert len(seen) == count


def check_against_table(path):
    """Between the nodes, VTK's cells are where the mesh's are, and its field is the function."""
    grid = read(path)
    rows = [line.split() for part in path.parent.glob(path.stem + ".*.txt") for line in part.read_text().splitlines()]
    table = np.array(rows, dtype=float)
    assert len(table) == 2 * grid.GetNumberOfCells(), path
    values = vtk_to_numpy(grid.GetPointData().GetArray("u"))
    for number in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(number)
        nodes = [cell.GetPointId(k) for k in range(cell.GetNumberOfPoints())]
        x, weights = locate(cell, INSIDE[0])
        row = table[np.argmin(np.linalg.norm(table[:, :3] - x, axis=1))]
        assert np.allclose(x, row[:3], 0, 1e-12), path
        assert np.allclose(weights @ values[nodes], row[3:], 0, 1e-9), path


def slope(x, y, z):
    return 1 + x - 2 * y + 0.5 * z


def check_folder(folder, ending):
    powers = sorted(folder.glob("power/*" + ending))
    assert len(powers) == 14
    for path in powers:
        *_, shape, degree = path.stem.split("-")
        print(path.name)
        check_cells(read(path), CELLS[shape])
        check(read(path), "u", lambda *x: slope(*x) ** int(degree))

    randoms = list(folder.glob("random/*" + ending))
    assert len(randoms) == 7
    for path in randoms:
        check_against_table(path)

    grid = read(folder / ("fields" + ending))
    assert grid.GetCellData().HasArray("step")
    check(grid, "flow", lambda x, y, z: [x * y, -x, 0])
    check(grid, "gradient", lambda x, y, z: [y, x, 0, -1, 0, 0, 0, 0, 0])
    check(grid, "a <b> & \"c\" 'é'", lambda x, y, z: -x)
    check(grid, "z_real", lambda x, y, z: x)
    check(grid, "z_imag", lambda x, y, z: 2 * x)
    for part in grid, read(folder / ("part" + ending)):
        check(part, "step", lambda x, y, z: 3 * (x < 0.5))
        check(part, "broken", lambda x, y, z: slope(x, y, z) * (x < 0.5))
    check(read(folder / ("skin" + ending)), "normal", lambda *x: 1.0 * np.isclose(x, 1) - np.isclose(x, 0))

    steps = ElementTree.parse(folder / "steps/a & b.pvd").findall("Collection/DataSet")
    assert [float(step.get("timestep")) for step in steps] == [0, 0.1, 0.25]
    for step in steps:
        check(read(folder / "steps" / step.get("file")), "u", lambda x, y, z: float(step.get("timestep")) * x)


build = Path(sys.argv[1]).resolve()
for ranks in [1, 3] if (build / "flags/petsc").exists() else [1]:
    command = [*(["mpiexec", "-n", str(ranks)] if ranks > 1 else []), str(build / "tests/io/write_vtk")]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        assert subprocess.check_output(command, cwd=folder, text=True) == ""
        check_folder(folder, ".pvtu" if ranks > 1 else ".vtu")

        # The disk is full for one rank: all ranks hear of it, and the earlier file stays whole.
        piece = folder / "power" / ("interval-1-rank1.vtu" if ranks > 1 else "interval-1.vtu")
        before = piece.read_bytes()
        Path(f"{piece}.part").symlink_to("/dev/full")
        assert subprocess.check_output(command, cwd=folder, text=True).count("No space left") == ranks
        assert piece.read_bytes() == before
