"""Seconds to reach an L1 error on Burgers, beside PyClaw at the best of several settings.

Usage: accuracy.py PROGRAM FOLDER. Times are interpolated between two meshes that bracket the error.
"""

import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import h5py
import numpy as np
import peer
from peer import Field, Settings
from tables import print_head, print_row
from works import Work, run

ROUNDS = 3
# The order, the time and the error. The shock forms at t = 1/(4 pi), or 0.08.
TASKS = [(1, 0.05, 2e-3), (1, 0.2, 4e-3), (2, 0.05, 2e-5), (2, 0.2, 3e-4)]
# In each the shock of t = 0.2 passes through nodes, so that the errors fall steadily.
SIZES = [50, 100, 150, 200, 300, 400, 600, 800, 1200, 1600]
CANDIDATES = {
    "split": Settings(1, is_split=True, cfl=0.9),
    "unsplit": Settings(1, transverse_waves=1, cfl=0.9),
    "split, MC": Settings(2, is_split=True, cfl=0.9, limiter="MC"),
    "split, van Leer": Settings(2, is_split=True, cfl=0.9, limiter="vanleer"),
    "unsplit, MC": Settings(2, transverse_waves=2, cfl=0.9, limiter="MC"),
}

# From the cells along a side to the state at the end, and the seconds that it has taken.
Solver = Callable[[int], tuple[Field, list[float]]]


def exact(cells: int, time: float) -> Field:
    """Cell means. In a frame that moves with the mean of u, the shock stands at x + y = 1/2."""
    feet = np.linspace(0, 0.5, 1_000_001)
    places = feet + 2 * time * np.sin(2 * np.pi * feet)
    before_shock = np.maximum.accumulate(places) < 0.5
    # Over a square, x + y is spread as a triangle.
    offsets = (np.arange(2000) + 0.5) / 1000 - 1
    phase = (np.add.outer(np.arange(cells) + 1, offsets) / cells - 0.4 * time + 0.5) % 1 - 0.5
    sizes = np.interp(np.abs(phase), places[before_shock], np.sin(2 * np.pi * feet[before_shock]))
    means = 0.2 + np.average(np.sign(phase) * sizes, axis=1, weights=1 - np.abs(offsets))
    field: Field = means[np.add.outer(np.arange(cells), np.arange(cells)) % cells]
    return field


def ours(program: Path, order: int, end: float, cells: int) -> tuple[Field, list[float]]:
    """At the longest step that keeps the guarantees. The second time includes set-up and files."""
    keys = (f"mesh.box.cells=[{cells}, {cells}]", f"scheme.order={order}", f"time.end={end}")
    seconds = run(program, Work("", (*keys, "time.rule=cell", "time.cfl=1"), 10**6))["seconds"]
    with h5py.File("case.out/snapshot_000001.h5") as snapshot:
        return snapshot["u"][:].reshape(cells, cells), [seconds["time_loop"], seconds["total"]]


def theirs(settings: Settings, end: float, cells: int) -> tuple[Field, list[float]]:
    state, seconds = peer.afresh(peer.solve, settings, exact(cells, 0), end)
    return state, [seconds]


def bracket(solver: Solver, end: float, error: float) -> tuple[list[int], float]:
    """Two sizes, and where between their errors `error` lies on a logarithmic scale."""
    errors: list[float] = []
    for index, cells in enumerate(SIZES):
        errors.append(np.abs(solver(cells)[0] - exact(cells, end)).mean())
        if index > 0 and errors[-1] < error:
            share = np.log(errors[-2] / error) / np.log(errors[-2] / errors[-1])
            return SIZES[index - 1 : index + 1], share
    raise SystemExit(f"no mesh has an error of {error} at t = {end}")


def measure(solver: Solver, sizes: list[int], share: float) -> list[float]:
    """The cells along a side, and then the seconds, between the two sizes."""
    coarse, fine = ([cells, *solver(cells)[1]] for cells in sizes)
    return [a * (b / a) ** share for a, b in zip(coarse, fine)]


def main() -> None:
    program, folder = (Path(argument).resolve() for argument in sys.argv[1:3])
    os.chdir(folder)
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    heads = ["Our mesh", "Our time loop", "Our whole run", "PyClaw's best"]
    heads += ["Its mesh", "Its time loop"]
    print_head("Order", "t", "L1 error", *heads)
    for order, end, error in TASKS:
        solvers: dict[str, Solver] = {"ours": partial(ours, program, order, end)}
        solvers |= {k: partial(theirs, s, end) for k, s in CANDIDATES.items() if s.order == order}
        brackets = {name: bracket(solver, end, error) for name, solver in solvers.items()}
        rounds = [{k: measure(solvers[k], *brackets[k]) for k in solvers} for _ in range(ROUNDS)]
        found = {k: [median(s) for s in zip(*(one[k] for one in rounds))] for k in solvers}
        best = min(list(solvers)[1:], key=lambda name: found[name][1])
        own, other = (
            [f"{found[k][0]:.0f}²", *(f"{s:.2g} s" for s in found[k][1:])] for k in ("ours", best)
        )
        print_row(str(order), str(end), f"{error:.0e}".replace("e-0", "e-"), *own, best, *other)


if __name__ == "__main__":
    main()
