"""Writes meshes with VTK into the working directory, and prints their names as JSON.

Usage: write_meshes.py encodings|polyhedra|types. The first two read mesh.json.
"""

import itertools
import json
import random
import sys
from pathlib import Path

import numpy as np
from vtkmodules import vtkCommonCore as core
from vtkmodules import vtkCommonDataModel as model
from vtkmodules import vtkIOLegacy as legacy
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkFiltersCore import vtkAppendFilter, vtkStripper, vtkTriangleFilter
from vtkmodules.vtkFiltersParallel import vtkExtractUnstructuredGridPiece
from vtkmodules.vtkFiltersSources import vtkCellTypeSource, vtkPlaneSource
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

TYPES = {(2, 3): 5, (2, 4): 9, (3, 4): 10, (3, 5): 14, (3, 6): 13, (3, 8): 12}


def points(coordinates):
    result = core.vtkPoints()
    result.SetData(numpy_to_vtk(np.array(coordinates, float), deep=True))
    return result


def mixed_grid():
    """The mesh of mesh.json. Its cells beyond x = 1/2 are marked in several arrays."""
    mesh = json.loads(Path("mesh.json").read_text())
    grid = model.vtkUnstructuredGrid()
    grid.SetPoints(points(mesh["nodes"]))
    for cell in mesh["cells"]:
        grid.InsertNextCell(TYPES[mesh["dimension"], len(cell)], len(cell), cell)
    beyond = [bool(np.mean([mesh["nodes"][n][0] for n in cell]) > 0.5) for cell in mesh["cells"]]
    for name, array, values in [
        ("rock name", core.vtkStringArray(), ["clay " * 20, "grès 50%"]),
        ("flag", core.vtkBitArray(), [0, 1]),
        ("porosity", core.vtkFloatArray(), [0.3, 0.1]),
        ("rock", core.vtkShortArray(), [1, -7]),
    ]:
        array.SetName(name)
        for mark in beyond:
            array.InsertNextValue(values[mark])
        grid.GetCellData().AddArray(array)
    flow = [[1 + cell / 64, -0.25 * (cell % 5), 0.5] for cell in range(len(beyond))]
    array = numpy_to_vtk(np.array(flow), deep=True)
    array.SetName("Darcy flow")
    grid.GetCellData().SetVectors(array)
    data = grid.GetPointData()
    for width, attach in [(2, data.SetScalars), (3, data.SetVectors), (9, data.SetTensors)]:
        array = numpy_to_vtk(np.full((len(mesh["nodes"]), width), np.pi), deep=True)
        array.SetName(f"wide{width}")
        array.SetComponentName(0, "first")
        attach(array)
    return grid


def write(name, source, **settings):
    if name.endswith(".vtu"):
        writer = vtkXMLUnstructuredGridWriter()
    elif source.IsA("vtkUnstructuredGrid"):
        writer = legacy.vtkUnstructuredGridWriter()
    else:
        writer = legacy.vtkDataSetWriter()
    if source.IsA("vtkAlgorithm"):
        writer.SetInputConnection(source.GetOutputPort())
    else:
        writer.SetInputData(source)
    for key, value in settings.items():
        getattr(writer, f"Set{key}")(value)
    writer.SetFileName(name)
    assert writer.Write()
    return name


def encodings():
    grid = mixed_grid()
    yield write("ascii.vtu", grid, DataMode=0)
    modes = [("inline", 1, True), ("appended", 2, True), ("raw", 2, False)]
    for index, ((name, mode, base64), compressor) in enumerate(itertools.product(modes, range(4))):
        yield write(
            f"{name}-{compressor}.vtu",
            grid,
            DataMode=mode,
            EncodeAppendedData=base64,
            CompressorType=compressor,
            HeaderType=[32, 64][index % 3 == 0],
            ByteOrder=int(index % 5 > 0),
            BlockSize=256,
        )
    for version, binary in itertools.product([42, 51], [1, 2]):
        yield write(f"legacy-{version}-{binary}.vtk", grid, FileVersion=version, FileType=binary)
    pieces = vtkExtractUnstructuredGridPiece()
    pieces.SetInputData(grid)
    yield write("pieces.vtu", pieces, NumberOfPieces=3, GhostLevel=1)
    assert Path("pieces.vtu").read_bytes().count(b'Name="vtkGhostType"') >= 3


def polyhedra():
    """The same cells as general ones, with faces in any order and wound either way."""
    random.seed(1)
    standard, grid = mixed_grid(), model.vtkUnstructuredGrid()
    grid.SetPoints(standard.GetPoints())
    grid.GetCellData().ShallowCopy(standard.GetCellData())

    def ring(cell):
        nodes = [cell.GetPointId(i) for i in range(cell.GetNumberOfPoints())]
        return nodes[:: random.choice([1, -1])]

    for index in range(standard.GetNumberOfCells()):
        cell = standard.GetCell(index)
        faces = [ring(cell.GetFace(i)) for i in range(cell.GetNumberOfFaces())]
        random.shuffle(faces)
        stream = [len(faces), *(n for face in faces for n in [len(face), *face])]
        ids = core.vtkIdList()
        for number in stream if faces else ring(cell):
            ids.InsertNextId(number)
        grid.InsertNextCell(42 if faces else 7, ids)
    yield write("general.vtu", grid)
    yield write("general-42.vtk", grid, FileVersion=42)
    yield write("general-51.vtk", grid, FileType=2)


def types():
    """Meshes of 2 blocks along each side. A name starts with the dimension."""
    by_dimension = {
        1: [3, 21, 35, 68, 75],
        2: [5, 9, 22, 23, 69, 70, 76, 77],
        3: [10, 12, 13, 14, 15, 16, 24, 25, 26, 27, 29, 37, 42, 71, 72, 73, 78, 79, 80],
    }
    for dimension, kind in ((d, kind) for d, kinds in by_dimension.items() for kind in kinds):
        source = vtkCellTypeSource()
        source.SetCellType(kind)
        source.SetBlocksDimensions(2, 2, 2)
        source.SetOutputPrecision(1)
        assert source.GetCellType() == kind
        yield write(f"{dimension}-type-{kind}.vtu", source)
    for dimension, counts in [(2, (3, 1, 3)), (3, (3, 3, 3))]:
        image, lines, grid = (
            model.vtkImageData(),
            model.vtkRectilinearGrid(),
            model.vtkStructuredGrid(),
        )
        for data in (image, lines, grid):
            data.SetDimensions(*counts)
        setters = [lines.SetXCoordinates, lines.SetYCoordinates, lines.SetZCoordinates]
        for setter, count in zip(setters, counts):
            setter(numpy_to_vtk(np.array([0, 0.5, 2][:count], float), deep=True))
        grid.SetPoints(points([lines.GetPoint(i) for i in range(lines.GetNumberOfPoints())]))
        for data in (image, lines, grid):
            yield write(f"{dimension}-{data.GetClassName()}.vtk", data, FileType=dimension - 1)
        voxels = vtkAppendFilter()
        voxels.SetInputData(image)
        yield write(f"{dimension}-voxels.vtu", voxels)
    plane = vtkPlaneSource(
        point1=(1.5, -0.5, 0), point2=(-0.5, 1.5, 0), x_resolution=2, y_resolution=2
    )
    yield write("2-polygons.vtk", plane())
    yield write("2-strips.vtk", (plane >> vtkTriangleFilter() >> vtkStripper())(), FileVersion=42)


if __name__ == "__main__":
    writers = {"encodings": encodings, "polyhedra": polyhedra, "types": types}
    json.dump(list(writers[sys.argv[1]]()), sys.stdout)
