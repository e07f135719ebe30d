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
from works import BESIDE_BURGERS, BESIDE_PYCLAW, PLAIN, Work, make_shuffled_mesh, run

ROUNDS = 5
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
    return [summary["cell_updates_per_second"] for summary in summaries]


def memory(summaries: list[dict[str, Any]]) -> str:
    return f"{summaries[0]['peak_memory_bytes'] / summaries[0]['cells']:.0f}"


def beside_pyclaw(program: Path) -> dict[Work, list[float]]:
    """Prints the table, and gives the ratio of each run to PyClaw's median."""
    ours: Summaries = defaultdict(list)
    theirs, bandwidths = defaultdict(list), []
    for _ in range(ROUNDS):
        bandwidths.append(bandwidth())
        for work in BESIDE_PYCLAW:
            theirs[work.order].append(peer.afresh(peer.rate, work.order))
            ours[work].append(run(program, work))
    print(f"Bandwidth: {spread([b / 1e9 for b in bandwidths])} GB/s")
    for order, values in theirs.items():
        print(f"PyClaw, order {order}: {spread([v / 1e6 for v in values])} million a second")
    heads = ["Bytes an update", "Share of bandwidth", "Peak bytes a cell"]
    print_head("Work", "Million a second", "Ratio", *heads)
    ratios = {}
    for work, summaries in ours.items():
        rate, traffic = median(rates(summaries)), summaries[0]["bytes_per_update"]
        ratios[work] = [value / median(theirs[work.order]) for value in rates(summaries)]
        entries = [f"{traffic:.0f}", f"{rate * traffic / median(bandwidths):.0%}"]
        print_row(
            work.label, f"{rate / 1e6:.0f}", spread(ratios[work]), *entries, memory(summaries)
        )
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


def beside_burgers(program: Path) -> None:
    ours: Summaries = defaultdict(list)
    for _ in range(ROUNDS):
        for number, work in enumerate(BESIDE_BURGERS):
            for one in [PLAIN, work] if number % 2 == 0 else [work]:
                ours[one].append(run(program, one))
    print_head("With", "Time for a cell, over that of Burgers", "Peak bytes a cell")
    for work in BESIDE_BURGERS:
        costs = [median(rates(ours[PLAIN])) / rate for rate in rates(ours[work])]
        print_row(work.label, spread(costs), memory(ours[work]))
    steps = [snapshot_in_steps(program) for _ in range(ROUNDS)]
    print(f"\nA snapshot: {spread(steps)} steps")


def plot(ratios: dict[Work, list[float]], path: Path) -> None:
    figure, axes = plt.subplots(figsize=(7.5, 3.4), layout="constrained")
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
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    plot(beside_pyclaw(program), picture)
    beside_burgers(program)


if __name__ == "__main__":
    main()
