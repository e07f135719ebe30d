"""Predicts efficiency on many ranks from real partitions, a measured cost and assumed networks.

Usage: predict.py PROGRAM FOLDER. The mesh is made in FOLDER, once.
docs/performance.md explains the model.
"""

import json
import math
import os
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any

from set_up import CASE, GEOMETRIES, make_mesh

PARTS = [64, 512, 4096]
RANKS_PER_NODE = 64
# A rank lets MPI work on the pending allreduce after each tile.
TILE_CELLS = 2048
# Seconds for a message, and bytes a second into a node.
NETWORKS = {"fast": (2e-6, 100e9 / 8), "slow": (30e-6, 10e9 / 8)}
# The refinements of the mesh on each of PARTS.
STUDIES = {"strong": [2, 2, 2], "weak": [2, 3, 4]}


def seconds_per_cell(program: Path, case: Path) -> float:
    """The compute phase of one update, while two cores are busy and no tile is skipped."""
    output = case.with_name("run")
    options = ["--set=time.max_steps=200", "--threads=1", "--quiet", "--force"]
    command: list[str | Path] = ["mpirun", "-n", "2", program, case, *options, "-o", output]
    subprocess.run(command, env=os.environ | {"COUPLER_QUIET_TILES": "compute"}, check=True)
    summary = json.loads((output / "summary.json").read_text())
    return float(2 * summary["seconds"]["compute"] / summary["cells"] / summary["steps"])


def partition(program: Path, case: Path, parts: int) -> Any:
    options = [f"--parts={parts}", "--json", f"--output={case.with_name('partition.h5')}"]
    return json.loads(subprocess.check_output([program, "partition", case, *options]))


def efficiency(cost: float, report: Any, levels: int, network: tuple[float, float]) -> float:
    latency, bandwidth = network
    ideal = cost * report["cells"] * 8**levels / report["parts"]
    ghosts = report["max_ghosts"] * 4**levels
    compute = ideal * report["imbalance"] + cost * ghosts
    halo = latency * report["max_neighbours"] + 8 * ghosts * RANKS_PER_NODE / bandwidth
    # The allreduce runs beside the next step, where each of its rounds may also wait for the end
    # of a tile. The rounds that are left after that step take the latency alone.
    rounds = 2 * math.log2(report["parts"])
    hidden_rounds = compute / (latency + cost * TILE_CELLS)
    allreduce = latency * max(rounds - hidden_rounds, 0)
    return float(ideal / (compute + halo + allreduce))


def main() -> None:
    program, folder = (Path(argument).resolve() for argument in sys.argv[1:3])
    folder.mkdir(parents=True, exist_ok=True)
    name, _, _, (size, _) = GEOMETRIES[3]
    mesh = folder / f"{name}-{size}.msh"
    if not mesh.exists():
        make_mesh(mesh, 3, size)
    case = mesh.with_suffix(".toml")
    case.write_text(f'mesh.file = "{mesh.name}"{CASE}')

    cost = statistics.median(seconds_per_cell(program, case) for _ in range(3))
    print(f"measured: {cost * 1e9:.1f} ns for each cell and step")
    reports = [partition(program, case, parts) for parts in PARTS]
    for key in ("parts", "cells", "edge_cut", "imbalance", "max_ghosts", "max_neighbours"):
        print(f"{key:28}", *(f"{round(report[key], 3):9}" for report in reports))
    for study, refinements in STUDIES.items():
        for speed, network in NETWORKS.items():
            values = (efficiency(cost, *pair, network) for pair in zip(reports, refinements))
            print(f"{f'predicted: {study}, {speed}':28}", *(f"{x:9.0%}" for x in values))


if __name__ == "__main__":
    main()
