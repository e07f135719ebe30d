"""Seconds to reach an L1 error on Burgers, beside PyClaw at the best of several settings.

Usage: accuracy.py PROGRAM FOLDER. Times are interpolated between two meshes that bracket the error.
Each round times both programs, so that both meet the same noise.
"""

import os
import sys
from collections.abc import Callable
from functools import cache, partial
from multiprocessing.pool import Pool
from pathlib import Path
from statistics import median

import h5py
import numpy as np
import peer
from peer import Field, Settings
from tables import print_head, print_row, spread
from works import Work, rounds, run

ROUNDS = rounds(5)
# A setting of PyClaw is not timed again once it has taken this many times as long as the fastest.
CLEARLY_SLOWER = 1.3
# The order, the time and the error. The shock forms at t = 1/(4 pi), or 0.08.
TASKS = [(1, 0.05, 2e-3), (1, 0.2, 4e-3), (2, 0.05, 2e-5), (2, 0.2, 3e-4)]
# For each order that has a target, the least ratio of PyClaw's time to our time.
TARGETS = {2: 2}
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


@cache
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


def theirs(process: Pool, settings: Settings, end: float, cells: int) -> tuple[Field, list[float]]:
    state, seconds = process.apply(peer.solve, (settings, exact(cells, 0), end))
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


def alternate(program: Path, order: int, end: float, error: float) -> dict[str, list[list[float]]]:
    """Our `measure` in each round, and the same for the settings of PyClaw that may be fastest."""
    own_solver = partial(ours, program, order, end)
    own_bracket = bracket(own_solver, end, error)
    names = [name for name, settings in CANDIDATES.items() if settings.order == order]
    with peer.fresh_process() as process:
        brackets = {
            name: bracket(partial(theirs, process, CANDIDATES[name], end), end, error)
            for name in names
        }
    found: dict[str, list[list[float]]] = {name: [] for name in ["ours", *names]}
    for _ in range(ROUNDS):
        found["ours"].append(measure(own_solver, *own_bracket))
        for name in names:
            with peer.fresh_process() as process:
                solver = partial(theirs, process, CANDIDATES[name], end)
                found[name].append(measure(solver, *brackets[name]))
        least = {name: min(seconds for _, seconds in found[name]) for name in names}
        names = [name for name in names if least[name] <= CLEARLY_SLOWER * min(least.values())]
    return {name: found[name] for name in ["ours", *names]}


def main() -> None:
    program, folder = (Path(argument).resolve() for argument in sys.argv[1:3])
    folder.mkdir(parents=True, exist_ok=True)
    os.chdir(folder)
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    heads = ["Our mesh", "Our time loop", "Our whole run", "PyClaw's best"]
    heads += ["Its mesh", "Its time loop", "Ratio of the time loops", "Target"]
    print_head("Order", "t", "L1 error", *heads)
    for order, end, error in TASKS:
        found = alternate(program, order, end, error)
        medians = {name: [median(column) for column in zip(*found[name])] for name in found}
        best = min(list(found)[1:], key=lambda name: medians[name][1])
        own, other = (
            [f"{medians[name][0]:.0f}²", *(f"{seconds:.2g} s" for seconds in medians[name][1:])]
            for name in ("ours", best)
        )
        ratios = [its[1] / our[1] for our, its in zip(found["ours"], found[best])]
        task = [order, end, f"{error:.0e}".replace("e-0", "e-")]
        print_row(*task, *own, best, *other, spread(ratios), TARGETS.get(order, ""))


if __name__ == "__main__":
    main()
