"""The two-point pressure equations on a unit box, solved by PyAMG.

The pressure is 1 at x = 0 and 0 at x = 1, and the other sides are closed. Arrays of cells are
indexed [z][y][x], which is the program's order.
"""

import resource
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyamg
from numpy.typing import NDArray
from scipy import sparse

Field = NDArray[np.float64]

# Winding lenses and barriers between 1e-3 and 1e3. The program and NumPy both read this formula.
EXPONENT = "3*sin(23*x + 3*sin(11*y))*sin(29*y + 3*sin(13*x))*cos(19*z)"
# PyAMG's two usual methods, as preconditioners for conjugate gradients. The options suit jumping
# coefficients: with its defaults, the first method takes four times as long in 2D.
METHODS: dict[str, dict[str, Any]] = {
    "ruge_stuben_solver": {"CF": ("RS", {"second_pass": True})},
    "smoothed_aggregation_solver": {"strength": ("symmetric", {"theta": 0.05})},
}
TOLERANCE = 1e-12
MAX_ITERATIONS = 300


@dataclass(frozen=True)
class Solve:
    seconds: float
    peak_bytes: float
    # The greatest imbalance of a cell, over the greatest flux through a face.
    residual: float
    pressure: Field


def permeability(dimension: int, side: int) -> Field:
    centres = (np.arange(side) + 0.5) / side
    coordinates = dict(zip("xyz", np.meshgrid(*[centres] * dimension, indexing="ij")[::-1]))
    exponent: Field = eval(EXPONENT, {"sin": np.sin, "cos": np.cos, "z": 0.0, **coordinates})
    return 10**exponent


def assemble(k: Field) -> tuple[Any, Field]:
    """The matrix and the right-hand side, without the common factor of the cells' size."""
    numbers = np.arange(k.size, dtype=np.int32).reshape(k.shape)
    diagonal, inflow = np.zeros(k.shape), np.zeros(k.shape)
    diagonal[..., [0, -1]] = 2 * k[..., [0, -1]]
    inflow[..., 0] = 2 * k[..., 0]
    matrix = sparse.diags(diagonal.ravel(), format="csr")
    for axis in range(k.ndim):
        cells, along = np.moveaxis(numbers, axis, 0), np.moveaxis(k, axis, 0)
        i, j = cells[:-1].ravel(), cells[1:].ravel()
        t = (2 / (1 / along[:-1] + 1 / along[1:])).ravel()
        places = (np.concatenate([i, j, i, j]), np.concatenate([i, j, j, i]))
        matrix += sparse.csr_matrix((np.concatenate([t, t, -t, -t]), places), matrix.shape)
    return matrix, inflow.ravel()


def solve(method: str, dimension: int, side: int) -> Solve | None:
    """Times the hierarchy and the iterations, without the assembly. A failure gives None."""
    matrix, inflow = assemble(permeability(dimension, side))
    start = time.perf_counter()
    hierarchy = getattr(pyamg, method)(matrix, **METHODS[method])
    pressure, status = hierarchy.solve(
        inflow, tol=TOLERANCE, maxiter=MAX_ITERATIONS, accel="cg", return_info=True
    )
    seconds = time.perf_counter() - start
    peak_bytes = 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if status != 0:
        return None
    faces = sparse.triu(matrix, 1)
    largest_flux = np.abs(faces.data * (pressure[faces.row] - pressure[faces.col])).max()
    residual = np.abs(inflow - matrix @ pressure).max() / largest_flux
    return Solve(seconds, peak_bytes, residual, pressure)
