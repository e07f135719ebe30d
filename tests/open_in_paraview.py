"""Opens an XDMF index with ParaView, and compares what it gives with the snapshots.

Usage: open_in_paraview.py DIRECTORY..., with a Python that has `paraview` and `h5py`.
"""

import sys
from pathlib import Path

import h5py
import numpy as np
from paraview import servermanager, simple
from vtkmodules.util.numpy_support import vtk_to_numpy


def check(directory):
    reader = simple.XDMFReader(FileNames=[str(directory / "solution.xdmf")])
    snapshots = [h5py.File(path) for path in sorted(directory.glob("snapshot_*.h5"))]
    assert list(reader.TimestepValues) == [snapshot.attrs["time"] for snapshot in snapshots]
    for snapshot in snapshots:
        reader.UpdatePipeline(snapshot.attrs["time"])
        grid = servermanager.Fetch(reader)
        assert grid.GetNumberOfCells() == len(snapshot["u"])
        for name in "uw":
            assert np.array_equal(vtk_to_numpy(grid.GetCellData().GetArray(name)), snapshot[name])
    print(f"ok: {directory.name}, {len(snapshots)} times, {reader.CellData.keys()}")


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        check(Path(argument).resolve())
