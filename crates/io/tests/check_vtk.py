"""Check the writers against VTK's own readers and meshio.

cargo run -p pathline-io --example polynomials DIRECTORY
python3 crates/io/tests/check_vtk.py DIRECTORY
"""

import sys
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader

NAME = 'Wände <oben> & "unten"'


def polynomial(x, degree):
    return (1 + np.asarray(x) @ [1, 2, 3]) ** degree


def check_with_vtk(path, dimension, degree):
    """VTK's interpolation inside each cell must give the polynomial."""
    reader = vtkXMLPUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    grid = reader.GetOutput()
    assert grid.GetNumberOfCells() == {2: 8192, 3: 48}[dimension]
    points = vtk_to_numpy(grid.GetPoints().GetData())
    values = vtk_to_numpy(grid.GetPointData().GetArray(NAME))
    xi = np.array([0.11, 0.23, 0.37 if dimension == 3 else 0.0])
    found, expected = [], []
    for index in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(index)
        nodes = [cell.GetPointId(i) for i in range(cell.GetNumberOfPoints())]
        x, weights = [0.0] * 3, [0.0] * len(nodes)
        cell.EvaluateLocation(reference(0), xi, x, weights)
        corners = points[nodes[: dimension + 1]]
        affine = corners[0] + xi[:dimension] @ (corners[1:] - corners[0])
        found.append([*x, weights @ values[nodes]])
        expected.append([*affine, polynomial(affine, degree)])
    np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-14)


def check_with_meshio(path, dimension, degree):
    mesh = meshio.read(path)
    data = mesh.point_data
    np.testing.assert_allclose(data[NAME].ravel(), polynomial(mesh.points, degree))
    np.testing.assert_array_equal(data["position"], mesh.points[:, :dimension])


def main(directory):
    snapshots = list(ElementTree.parse(directory / "series.pvd").iter("DataSet"))
    assert [float(s.get("timestep")) for s in snapshots] == [1, 1.5, 2, 2.5, 3, 3.5]
    for snapshot in snapshots:
        path = directory / snapshot.get("file")
        dimension, degree = int(path.stem[0]), int(path.stem[-1])
        check_with_vtk(path, dimension, degree)
        for piece in ElementTree.parse(path).iter("Piece"):
            check_with_meshio(directory / piece.get("Source"), dimension, degree)
        print(f"{path.name}: ok")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
