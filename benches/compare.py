"""Cell updates per second on one core, beside PyClaw, and what some features cost.

Usage: compare.py PROGRAM FOLDER PLOT. It works in FOLDER, and keeps a mesh there. Each round takes
all runs in turn, with PyClaw's between them, so that both meet the same noise.
"""

import os
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from statistics import median
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import peer
from tables import print_head, print_row, spread
from works import BESIDE_BURGERS, BESIDE_PYCLAW, PLAIN, Work, make_shuffled_mesh, rounds, run

ROUNDS = rounds(5)
ROUNDS_BESIDE_BURGERS = rounds(3)
TARGET_BYTES_IN_2D = 400
Summaries = dict[Work, list[dict[str, Any]]]


def bandwidth() -> float:
    """Bytes a second of a = b + c on 720 MB, counted as STREAM does."""
    a, b, c = (np.ones(30_000_000) for _ in range(3))
    seconds = []
    for _ in range(3):
        begun = time.perf_counter()
        np.add(b, c, out=a)
        seconds.append(time.perf_counter() - begun)
    return 3 * a.nbytes / median(seconds)


def rates(summaries: list[dict[str, Any]]) -> list[float]:
    for summary in summaries:
        if summary["computed_updates"] < summary["cells"] * summary["steps"]:
            raise SystemExit("a run has skipped updates, although it was to compute every tile")
    return [summary["cell_updates_per_second"] for summary in summaries]


def memory(summaries: list[dict[str, Any]]) -> int:
    """The peak of the memory, in bytes for each cell."""
    return round(median(float(one["peak_memory_bytes"] / one["cells"]) for one in summaries))


def beside_pyclaw(program: Path, ours: Summaries) -> dict[Work, list[float]]:
    """Adds runs to `ours`, prints the table, and gives the ratio of each run to PyClaw's median."""
    theirs, bandwidths = defaultdict(list), []
    for _ in range(ROUNDS):
        bandwidths.append(bandwidth())
        for work in BESIDE_PYCLAW:
            theirs[work.order].append(peer.afresh(peer.rate, work.order))
            ours[work].append(run(program, work))
    print(f"\nBandwidth: {spread([b / 1e9 for b in bandwidths])} GB/s")
    for order, values in theirs.items():
        print(f"PyClaw, order {order}: {spread([v / 1e6 for v in values])} million a second")
    heads = ["Bytes an update", "Share of bandwidth", "Peak bytes a cell"]
    print_head("Work", "Million a second", "Ratio", "Target", *heads)
    ratios = {}
    for work, summaries in ours.items():
        rate, traffic = median(rates(summaries)), summaries[0]["bytes_per_update"]
        ratios[work] = [value / median(theirs[work.order]) for value in rates(summaries)]
        entries = [f"{traffic:.0f}", f"{rate * traffic / median(bandwidths):.0%}"]
        figures = [f"{rate / 1e6:.0f}", spread(ratios[work]), work.target or ""]
        print_row(work.label, *figures, *entries, memory(summaries))
    return ratios


def snapshot_in_steps(program: Path) -> float:
    """On a file system in memory, where `fsync` costs nothing."""
    with tempfile.TemporaryDirectory(dir="/dev/shm") as folder:
        keys = ("time.end=0.02", "time.max_steps=1000", "output.stride=1000")
        few, many = (
            run(program, Work("", (*keys, f"output.every={every}")), Path(folder))
            for every in (0.02, 0.02 / 11)
        )
    written = [
        summary["seconds"]["history"] + summary["seconds"]["output"] for summary in (few, many)
    ]
    return float((written[1] - written[0]) / 10 / (many["seconds"]["compute"] / many["steps"]))


def beside_burgers(program: Path) -> Summaries:
    ours: Summaries = defaultdict(list)
    for _ in range(ROUNDS_BESIDE_BURGERS):
        for number, work in enumerate(BESIDE_BURGERS):
            for one in [PLAIN, work] if number % 3 == 0 else [work]:
                ours[one].append(run(program, one))
    print_head("With", "Time for a cell, over that of Burgers", "Peak bytes a cell")
    for work in BESIDE_BURGERS:
        costs = [median(rates(ours[PLAIN])) / rate for rate in rates(ours[work])]
        print_row(work.label, spread(costs), memory(ours[work]))
    steps = [snapshot_in_steps(program) for _ in range(ROUNDS_BESIDE_BURGERS)]
    print(f"\nA snapshot: {spread(steps)} steps")
    return ours


def print_greatest_memory(ours: Summaries) -> None:
    peaks = {work.label: memory(ours[work]) for work in ours if work.dimension == 2}
    greatest = max(peaks, key=lambda label: peaks[label])
    print(f"Peak memory in 2D: up to {peaks[greatest]} bytes a cell ({greatest})")
    above = [label for label, peak in peaks.items() if peak > TARGET_BYTES_IN_2D]
    print(f"Above the target of {TARGET_BYTES_IN_2D}: {'; '.join(above) or 'none'}")


def plot(ratios: dict[Work, list[float]], path: Path) -> None:
    figure, axes = plt.subplots(figsize=(7.5, 3.7), layout="constrained")
    labels = [work.label for work in ratios]
    axes.barh(labels, [median(values) for values in ratios.values()], color="lightsteelblue")
    for label, values in zip(labels, ratios.values()):
        axes.plot(values, [label] * len(values), ".", color="midnightblue")
    axes.axvline(1, color="chocolate")
    axes.invert_yaxis()
    axes.set_xlabel("cell updates a second, over PyClaw's on Burgers")
    figure.savefig(path, dpi=100)


def main() -> None:
    program, folder, picture = (Path(argument).resolve() for argument in sys.argv[1:4])
    folder.mkdir(parents=True, exist_ok=True)
    os.chdir(folder)
    make_shuffled_mesh()
    # A rate must not gain from skipping. Even a tail of subnormal numbers would count as quiet.
    os.environ["COUPLER_QUIET_TILES"] = "compute"
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    ours: Summaries = defaultdict(list)
    plot(beside_pyclaw(program, ours), picture)
    print_greatest_memory(beside_burgers(program) | ours)


if __name__ == "__main__":
    main()
