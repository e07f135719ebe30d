"""Times transport in a flow, the set-up of two-phase flow, and the pressure beside PyAMG.

Usage: flow.py PROGRAM [transport] [setup] [pressure]. The program must have the feature `hypre`.
"""

import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import h5py
import numpy as np
import pressure_peer
from peer import afresh
from pressure_peer import EXPONENT, METHODS, Solve
from tables import print_head, print_row, spread
from works import GMSH, MOBILITY, PLAIN, TRIANGLES, TWO_PHASE, Work, make_shuffled_mesh, run

ROUNDS = 3
PERMEABILITY = f"10^({EXPONENT})"
FRACTIONAL_FLOW = MOBILITY.replace("w", "u")
CARRIES_BURGERS = "domain=[{ carried = 'u^2/2' }]"
UNIFORM = "flow.velocity=[1, 1]"
# A well needs a `carried` that increases, so u stays positive.
SATURATION = "initial.u=0.5 + 0.5*sin(2*pi*(x + y))"
DARCY = (
    SATURATION,
    f"flow.permeability={PERMEABILITY}",
    "wells.injector={ at = [0.2503, 0.2503], rate = 1, u = 1 }",
    "wells.producer={ at = [0.7503, 0.7503], rate = -1 }",
)
CARRIES_TWO_PHASES = (
    f"domain=[{{ carried = '{FRACTIONAL_FLOW}', flux = [0, '-2*(1 - w)^2*{MOBILITY}'] }}]"
)
# Each work in a flow, with the plain work that has the same mesh and curves.
TRANSPORT = [
    (Work("Burgers on squares, in a uniform flow", (CARRIES_BURGERS, UNIFORM)), PLAIN),
    (
        Work("Burgers on squares, between two wells", (CARRIES_BURGERS, *DARCY)),
        Work("", (SATURATION,)),
    ),
    (
        Work("Burgers on triangles, between two wells", (*TRIANGLES, CARRIES_BURGERS, *DARCY)),
        Work("", (*TRIANGLES, SATURATION)),
    ),
    (
        Work("two phases with gravity, between two wells", (CARRIES_TWO_PHASES, *DARCY), 100),
        Work("", TWO_PHASE, 100),
    ),
]
SET_UP = [
    Work("`flux` alone, with no flow", (*GMSH, *TWO_PHASE), 0),
    Work("`carried` and `flux`, between two wells", (*GMSH, CARRIES_TWO_PHASES, *DARCY), 0),
]


@dataclass(frozen=True)
class Box:
    dimension: int
    side: int
    solver: str
    ranks: int


BOXES = [Box(2, 1000, "direct", 1), Box(3, 100, "amg", 2)]


def megabytes(count: float) -> str:
    return f"{count / 1e6:.0f} MB"


def transport(program: Path) -> None:
    def rate(work: Work) -> float:
        return float(run(program, work)["cell_updates_per_second"])

    print_head("Transport", "Rate, as a share of the rate with no flow")
    for work, plain in TRANSPORT:
        print_row(work.label, spread([rate(work) / rate(plain) for _ in range(ROUNDS)]))


def set_up(program: Path) -> None:
    make_shuffled_mesh()
    print_head("Two phases with gravity", "Set-up, s", "Flow, s", "Peak bytes a cell")
    for work in SET_UP:
        summaries = [run(program, work) for _ in range(ROUNDS)]
        seconds = [[each["seconds"][key] for each in summaries] for key in ("setup", "flow")]
        per_cell = summaries[0]["peak_memory_bytes"] / summaries[0]["cells"]
        print_row(work.label, *map(spread, seconds), f"{per_cell:.0f}")


def solve(program: Path, box: Box) -> Solve:
    """The time is all that the flow takes, from the cells' geometry to the balanced fluxes."""
    axes = box.dimension
    Path("box.toml").write_text(f"""
        mesh.box = {{ min = {[0] * axes}, max = {[1] * axes}, cells = {[box.side] * axes} }}
        flow = {{ permeability = "{PERMEABILITY}", solver = "{box.solver}" }}
        boundary.xmin = {{ type = "dirichlet", u = 1, pressure = 1 }}
        boundary.xmax = {{ type = "outflow", pressure = 0 }}
        domain = [{{ carried = "u" }}]
        initial.u = 0
        time = {{ end = 1, max_steps = 0 }}
        """)
    launch = ["mpirun", "-n", str(box.ranks), str(program), "box.toml"]
    subprocess.run([*launch, "--threads=1", "--quiet", "--force"], check=True)
    summary = json.loads(Path("box.out/summary.json").read_text())
    with h5py.File("box.out/flow.h5") as file:
        pressure = file["pressure"][:]
    peak_bytes = box.ranks * summary["peak_memory_bytes"]
    return Solve(summary["seconds"]["flow"], peak_bytes, summary["flow"]["residual"], pressure)


def fastest_peer(box: Box) -> tuple[str, Solve]:
    solves = {name: afresh(pressure_peer.solve, name, box.dimension, box.side) for name in METHODS}
    converged = {name: solve for name, solve in solves.items() if solve is not None}
    return min(converged.items(), key=lambda item: item[1].seconds)


def pressure(program: Path) -> None:
    print_head("Cells", "Solver", "Seconds", "Over PyAMG's", "Residual", "Peak memory")
    for box in BOXES:
        method, first = fastest_peer(box)
        ours, theirs = [solve(program, box)], [first]
        for _ in range(ROUNDS - 1):
            again = afresh(pressure_peer.solve, method, box.dimension, box.side)
            assert again is not None
            theirs.append(again)
            ours.append(solve(program, box))
        difference = np.abs(ours[0].pressure - first.pressure).max()
        if not difference < 1e-6:
            sys.exit(f"the pressure differs from PyAMG's by {difference}")
        ratio = median(a.seconds / b.seconds for a, b in zip(ours, theirs))
        rows = [(f"`{box.solver}`, ranks: {box.ranks}", ours, ratio), (f"`{method}`", theirs, 1)]
        for label, solves, share in rows:
            print_row(
                " × ".join([str(box.side)] * box.dimension),
                label,
                spread([each.seconds for each in solves]),
                f"{share:.2f}",
                f"{solves[0].residual:.0e}",
                megabytes(solves[0].peak_bytes),
            )


def main() -> None:
    program = Path(sys.argv[1]).resolve()
    parts = {"transport": transport, "setup": set_up, "pressure": pressure}
    # The idle threads of OpenBLAS would take processor time from NumPy and from hypre's ranks.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in sys.argv[2:] or parts:
            parts[name](program)


if __name__ == "__main__":
    main()
