"""Cell updates per second on one core, beside PyClaw, on periodic Burgers.

Usage: compare.py PROGRAM. The two solvers run in turn, so that both meet the same noise.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

CASE = Path(__file__).resolve().with_name("burgers.toml")
CELLS = 1000
ROUNDS = 5
PYCLAW_STEPS = 40


def pyclaw_rate() -> float:
    """First order with no transverse waves, which is PyClaw's least work for a step."""
    from clawpack import pyclaw, riemann

    solver = pyclaw.ClawSolver2D(riemann.burgers_2D)
    solver.order = 1
    solver.dimensional_split = False
    solver.transverse_waves = 0
    solver.cfl_max, solver.cfl_desired = 0.5, 0.45
    solver.all_bcs = pyclaw.BC.periodic
    solver.dt_variable = False
    solver.dt_initial = solver.dt = 0.3 / CELLS
    domain = pyclaw.Domain([0.0, 0.0], [1.0, 1.0], [CELLS, CELLS])
    state = pyclaw.State(domain, 1)
    state.problem_data["efix"] = True
    x, y = state.grid.p_centers
    state.q[0] = 0.2 + np.sin(2 * np.pi * (x + y))
    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)
    solver.evolve_to_time(solution)
    start = time.perf_counter()
    for _ in range(PYCLAW_STEPS):
        solver.evolve_to_time(solution)
    return CELLS**2 * PYCLAW_STEPS / (time.perf_counter() - start)


def our_rate(program: Path) -> float:
    options = ["--threads", "1", "--quiet", "--force", "--output", "run"]
    subprocess.run(["mpirun", "-n", "1", "--bind-to", "none", program, CASE, *options], check=True)
    return float(json.loads(Path("run/summary.json").read_text())["cell_updates_per_second"])


def main() -> None:
    program = Path(sys.argv[1]).resolve()
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as directory:
        # PyClaw writes a log where it is imported.
        os.chdir(directory)
        rounds = [(our_rate(program), pyclaw_rate()) for _ in range(ROUNDS)]
    print("million cell updates a second: median (least to greatest)")
    ours, theirs = zip(*rounds)
    for name, rates in [("coupler-mpi", ours), ("PyClaw", theirs)]:
        least, median, greatest = (f(rates) / 1e6 for f in (min, statistics.median, max))
        print(f"{name:12} {median:6.1f} ({least:.1f} to {greatest:.1f})")
    print(f"{'ratio':12} {statistics.median(ours) / statistics.median(theirs):6.1f}")


if __name__ == "__main__":
    main()
