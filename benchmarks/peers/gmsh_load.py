"""Times Gmsh's own reading of a file of tetrahedra. Usage: gmsh_load.py FILE"""
import resource
import sys
import time

import gmsh

gmsh.initialize()
gmsh.option.setNumber("General.Terminal", 0)
start = time.perf_counter()
gmsh.open(sys.argv[1])
print("seconds =", time.perf_counter() - start)
print("memory =", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
for name, option in {"cells": "NbTetrahedra", "points": "NbNodes", "wall": "NbTriangles"}.items():
    print(name, "value =", gmsh.option.getNumber(f"Mesh.{option}"))
