"""DOLFINx's side of the assembly benchmark: dolfinx_assembly.py PART [FILE].

Its kernels are compiled with -O3 -march=native before the clock starts. Each time is the best of three.
"""
import sys
import time
from typing import Any, Callable

import numpy as np
import ufl
from dolfinx import fem, mesh
from mpi4py import MPI
from ufl import avg, div, dot, ds, dS, dx, grad, inner, jump, sym

FLAGS = {"cffi_extra_compile_args": ["-O3", "-march=native"]}
ROUNDS = 3


def scalar(x: Any) -> Any:
    return x[0] + 2 * x[1] + 3 * x[2]


def vector(x: Any) -> Any:
    return np.array([x[0] + x[1], 2 * x[1], x[2] - x[0]])


def cube(n: int) -> Any:
    return mesh.create_unit_cube(MPI.COMM_SELF, n, n, n)


def interpolated(space: Any, field: Callable[..., Any]) -> Any:
    w = fem.Function(space)
    w.interpolate(field)
    return w


def time_matrix(name: str, space: Any, field: Callable[..., Any], integrals: Callable[..., Any]) -> None:
    w = interpolated(space, field)
    form = fem.form(integrals(ufl.TrialFunction(space), ufl.TestFunction(space), w), jit_params=FLAGS)
    first = again = np.inf
    for _ in range(ROUNDS):
        start = time.perf_counter()
        matrix = fem.petsc.assemble_matrix(form)
        matrix.assemble()
        middle = time.perf_counter()
        matrix.zeroEntries()
        fem.petsc.assemble_matrix(matrix, form)
        matrix.assemble()
        first, again = min(first, middle - start), min(again, time.perf_counter() - middle)
        value = w.vector.dot(matrix * w.vector)
        matrix.destroy()
    print(f"{name} value = {value}\n{name} first = {first}\n{name} again = {again}")


def time_laplace(name: str, domain: Any, highest: int) -> None:
    for k in range(1, highest + 1):
        time_matrix(f"{name}-p{k}", fem.FunctionSpace(domain, ("Lagrange", k)), scalar,
                    lambda u, v, w: inner(grad(u), grad(v)) * dx)


def time_load(domain: Any, k: int) -> None:
    space = fem.FunctionSpace(domain, ("Lagrange", k))
    x = ufl.SpatialCoordinate(domain)
    form = fem.form((1 + inner(x, x)) * ufl.TestFunction(space) * dx, jit_params=FLAGS)
    load = fem.petsc.create_vector(form)
    best = np.inf
    for _ in range(ROUNDS):
        start = time.perf_counter()
        load.set(0)
        fem.petsc.assemble_vector(load, form)
        best = min(best, time.perf_counter() - start)
    print(f"load-3d-p{k} again = {best}\nload-3d-p{k} value = {load.dot(interpolated(space, scalar).vector)}")


def interior_penalty(u: Any, v: Any, w: Any) -> Any:
    n, h = ufl.FacetNormal(w.function_space.mesh), ufl.CellDiameter(w.function_space.mesh)
    inside = 40 / avg(h) * dot(jump(u, n), jump(v, n)) - dot(avg(grad(u)), jump(v, n)) - dot(avg(grad(v)), jump(u, n))
    boundary = 40 / h * u * v - dot(grad(u), n) * v - dot(grad(v), n) * u
    return inner(grad(u), grad(v)) * dx + inside * dS + boundary * ds


def time_forms() -> None:
    fine, coarse = cube(32), cube(16)
    x = ufl.SpatialCoordinate(fine)
    time_matrix("diffusion-3d-p2", fem.FunctionSpace(fine, ("Lagrange", 2)), scalar,
                lambda u, v, w: (1 + inner(x, x)) * inner(grad(u), grad(v)) * dx)
    space = fem.VectorFunctionSpace(coarse, ("Lagrange", 2))
    time_matrix("elasticity-3d-p2", space, vector,
                lambda u, v, w: (2 * inner(sym(grad(u)), sym(grad(v))) + 1.5 * div(u) * div(v)) * dx)
    time_matrix("oseen-3d-p2", space, vector,
                lambda u, v, w: (inner(u, v) + 0.01 * inner(grad(u), grad(v)) + inner(grad(u) * w, v)) * dx)
    time_matrix("penalty-3d-p2", fem.FunctionSpace(coarse, ("DG", 2)), scalar, interior_penalty)
    time_load(fine, 1)
    time_load(fine, 2)
    best = np.inf
    for _ in range(ROUNDS):
        start = time.perf_counter()
        unknowns = fem.FunctionSpace(cube(32), ("Lagrange", 2)).dofmap.index_map.size_global
        best = min(best, time.perf_counter() - start)
    print(f"mesh-and-space-3d-p2 first = {best}\nmesh-and-space-3d-p2 value = {unknowns}")


def main(part: str, path: str = "") -> None:
    if part == "triangles":
        time_laplace("laplace-2d", mesh.create_unit_square(MPI.COMM_SELF, 256, 256), 5)
    elif part == "tetrahedra":
        time_laplace("laplace-3d", cube(32), 3)
    elif part == "forms":
        time_forms()
    else:
        arrays = np.load(path + ".npz")
        cell = ufl.Mesh(ufl.VectorElement("Lagrange", "tetrahedron", 1))
        time_laplace("shuffled-3d", mesh.create_mesh(MPI.COMM_SELF, arrays["cells"], arrays["points"], cell), 2)


if __name__ == "__main__":
    main(*sys.argv[1:])
