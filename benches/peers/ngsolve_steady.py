"""DFG benchmark 2D-1 in NGSolve: the steady equations in P2/P1, solved by Newton's method.

usage: python ngsolve_steady.py MESH
Prints the run's seconds, drag and lift, and the pressure difference.
"""
import sys
import time

import ngsolve as ng
from ngsolve import InnerProduct, div, dx, grad, y
from ngsolve_cylinder import read_gmsh


def solve(path):
    began = time.perf_counter()
    mesh = read_gmsh(path)
    space = ng.VectorH1(mesh, order=2, dirichlet="inlet|walls|cylinder") * ng.H1(mesh, order=1)
    (u, p), (v, q) = space.TnT()
    flow, test = ng.GridFunction(space), ng.GridFunction(space)
    w, pressure = flow.components
    w.Set(ng.CF((1.2 * y * (0.41 - y) / 0.41**2, 0)), definedon=mesh.Boundaries("inlet"))
    stokes = 1e-3 * InnerProduct(grad(u), grad(v)) - p * div(v) - q * div(u) - 1e-10 * p * q
    equations = ng.BilinearForm((stokes + (grad(u) * u) * v) * dx, nonassemble=True)
    jacobian = ng.BilinearForm((stokes + (grad(u) * w + grad(w) * u) * v) * dx)
    residual, change = flow.vec.CreateVector(), flow.vec.CreateVector()
    ng.SetNumThreads(2)
    with ng.TaskManager():
        for _ in range(20):
            equations.Apply(flow.vec, residual)
            change.data = jacobian.Assemble().mat.Inverse(space.FreeDofs(), inverse="umfpack") * residual
            flow.vec.data -= change
            if change.Norm() < 1e-4 * flow.vec.Norm():
                break
        equations.Apply(flow.vec, residual)
    forces = []
    for direction in (1, 0), (0, 1):
        test.components[0].Set(ng.CF(direction), definedon=mesh.Boundaries("cylinder"))
        forces.append(-500 * InnerProduct(residual, test.vec))
    print("seconds", time.perf_counter() - began)
    print("drag_lift", *forces)
    print("pressure_difference", pressure(mesh(0.15 - 1e-9, 0.2)) - pressure(mesh(0.25 + 1e-9, 0.2)))


if __name__ == "__main__":
    solve(sys.argv[1])
