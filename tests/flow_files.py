"""Reads and writes flow files with h5py, as another program would, from docs/output.md alone.

Usage: flow_files.py write, or flow_files.py read DIRECTORY.
"""

import json
import sys
from pathlib import Path

import h5py
import numpy as np

BLOCKS = 6


def triangles(random):
    """The nodes and the cells of a distorted mesh of the unit square, both in a random order."""
    line = np.linspace(0, 1, BLOCKS + 1)
    nodes = np.array([[x, y, 0.0] for y in line for x in line])
    is_inside = ((nodes > 0) & (nodes < 1))[:, :2].all(axis=1)
    nodes[is_inside, :2] += random.uniform(-0.2, 0.2, (is_inside.sum(), 2)) / BLOCKS
    corners = [x + y * (BLOCKS + 1) for y in range(BLOCKS) for x in range(BLOCKS)]
    # The second triangle of each block winds clockwise.
    cells = [[a, a + step, a + BLOCKS + 2] for a in corners for step in (1, BLOCKS + 1)]
    order = random.permutation(len(nodes))
    return nodes[order], random.permutation(np.argsort(order)[cells])


def write_mesh(nodes, cells):
    lines = ["# vtk DataFile Version 3.0", "mesh", "ASCII", "DATASET UNSTRUCTURED_GRID"]
    lines += [f"POINTS {len(nodes)} double", *(" ".join(map(repr, p)) for p in nodes.tolist())]
    lines += [f"CELLS {len(cells)} {4 * len(cells)}", *(f"3 {a} {b} {c}" for a, b, c in cells)]
    lines += [f"CELL_TYPES {len(cells)}", *["5"] * len(cells)]
    Path("mesh.vtk").write_text("\n".join(lines) + "\n")


def stream_function(point):
    x, y, _ = point
    return y + 2 * x * y * (1 - y)


def face_rows(nodes, cells, random):
    """Each face with a flux as (from, to, centroid, flux), in a random order and direction."""
    sides = {}
    for number, cell in enumerate(cells):
        is_counterclockwise = np.cross(*(nodes[cell[1:]] - nodes[cell[0]]))[2] > 0
        ring = cell if is_counterclockwise else cell[::-1]
        for a, b in zip(ring, np.roll(ring, -1)):
            sides[a, b] = number
    rows = []
    for (a, b), cell in sides.items():
        other = sides.get((b, a), -1)
        flux = stream_function(nodes[b]) - stream_function(nodes[a])
        middle = (nodes[a] + nodes[b]) / 2
        if cell < other or (other == -1 and flux != 0):
            rows.append(random.choice([(cell, other, flux), (other, cell, -flux)]).tolist())
            rows[-1] += middle.tolist()
    return random.permutation(rows)


def write_flow(name, rows, integer="i8", real="f8", version=1, **storage):
    with h5py.File(name, "w") as file:
        file.attrs["format_version"] = version
        file.create_dataset("face_cells", data=rows[:, :2].astype(integer), **storage)
        file.create_dataset("face_flux", data=rows[:, 2].astype(real), **storage)
        file.create_dataset("face_centroid", data=rows[:, 3:].astype(real), **storage)


def write():
    random = np.random.default_rng(19)
    nodes, cells = triangles(random)
    write_mesh(nodes, cells)
    rows = face_rows(nodes, cells, random)
    write_flow("double.h5", rows)
    write_flow("single.h5", rows, ">i4", "f4", version=[1], compression="gzip", chunks=True)

    interior = np.flatnonzero((rows[:, :2] >= 0).all(axis=1))[0]
    write_flow("incomplete.h5", np.delete(rows, interior, axis=0))
    both_sides = rows[interior, [1, 0, 2, 3, 4, 5]] * [1, 1, -1, 1, 1, 1]
    write_flow("twice.h5", np.vstack([rows, both_sides]))
    write_flow("from-one.h5", rows + (rows >= 0) * [1, 1, 0, 0, 0, 0])
    write_flow("planar.h5", rows[:, :5])
    write_flow("newer.h5", rows, version=2)
    rows[interior, 2] = np.nan
    write_flow("nan.h5", rows)


def read(directory):
    """The wells' rates, and the greatest imbalance of a cell over the greatest flux."""
    with h5py.File(directory / "flow.h5") as file:
        cells, flux = file["face_cells"][:], file["face_flux"][:]
        # The outside, whose number is -1, gets the last entry.
        outflow = np.zeros(len(file["velocity"]) + 1)
        np.add.at(outflow, cells[:, 0], flux)
        np.add.at(outflow, cells[:, 1], -flux)
        np.add.at(outflow, file["perforation_cell"][:], -file["perforation_rate"][:])
        names = json.loads(file["well_names"].asstr()[0])
        sums = np.bincount(file["perforation_well"], file["perforation_rate"], len(names))
        return {
            "format_version": int(file.attrs["format_version"]),
            "imbalance": np.abs(outflow[:-1]).max() / np.abs(flux).max(),
            "boundary_outflow": -outflow[-1],
            "well_rates": dict(zip(names, file["well_rate"][:].tolist())),
            "perforation_sums": dict(zip(names, sums.tolist())),
        }


if __name__ == "__main__":
    json.dump(write() if sys.argv[1] == "write" else read(Path(sys.argv[2])), sys.stdout)
