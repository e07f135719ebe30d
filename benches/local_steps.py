"""Times the SPE10 five-spot with the `cell` rule and with local time steps, on one core.

Usage: local_steps.py PROGRAM LAYER. LAYER is a .vtu file with one layer of the Tenth SPE
Comparative Solution Project: 60 × 220 cells in metres, with the cell arrays k and porosity.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray
from tables import print_head, print_row, spread

ROUNDS = int(os.environ.get("ROUNDS") or 3)
RULES = ("cell", "local")
# The wells' rate is the pore volume, so the time counts injected pore volumes.
CASE = """
mesh.file = {layer}
flow.permeability = "k"
wells.injector = {{ at = [3.048, 1.524], rate = 49670.686888, u = 1 }}
wells.producer = {{ at = [362.712, 669.036], rate = -49670.686888 }}
domain = [{{ gamma = "max(porosity, 0.05)*u", carried = "5*u^2/(5*u^2 + (1 - u)^2)" }}]
initial.u = 0
time.end = 1
"""


def run(program: Path, work: Path, order: int, rule: str) -> dict[str, Any]:
    """Runs the case into the directory named `rule`, and gives its summary."""
    keys = [f"--set=scheme.order={order}", f"--set=time.rule={rule}"]
    flags = ["--threads=1", "--quiet", "--force", f"--output={rule}"]
    subprocess.run([str(program), "case.toml", *flags, *keys], cwd=work, check=True)
    summary: dict[str, Any] = json.loads((work / rule / "summary.json").read_text())
    return summary


def last_u(results: Path) -> NDArray[np.float64]:
    with h5py.File(results / "snapshot_000001.h5") as snapshot:
        return np.asarray(snapshot["u"], dtype=np.float64)


def main() -> None:
    if len(sys.argv) != 3 or not Path(sys.argv[2]).is_file():
        sys.exit(__doc__)
    program, layer = (Path(argument).resolve() for argument in sys.argv[1:])
    os.environ.setdefault("OMPI_MCA_pml", "ob1")
    print_head(
        "Order",
        "Time loop with `cell`, s",
        "With `local`, s",
        "Speed-up of the loop",
        "Of the whole run",
        "Fewer updates",
        "Relative L1 difference",
    )
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        (work / "case.toml").write_text(CASE.format(layer=json.dumps(str(layer))))
        for order in (1, 2):
            rounds = [[run(program, work, order, rule) for rule in RULES] for _ in range(ROUNDS)]
            loops, totals = (
                np.array([[summary["seconds"][key] for summary in pair] for pair in rounds])
                for key in ("time_loop", "total")
            )
            updates = [summary["computed_updates"] for summary in rounds[0]]
            # All cells have one volume.
            global_u, local_u = (last_u(work / rule) for rule in RULES)
            print_row(
                order,
                spread(loops[:, 0].tolist()),
                spread(loops[:, 1].tolist()),
                spread((loops[:, 0] / loops[:, 1]).tolist()),
                spread((totals[:, 0] / totals[:, 1]).tolist()),
                f"{updates[0] / updates[1]:.3g}",
                f"{np.abs(local_u - global_u).sum() / global_u.sum():.2%}",
            )


if __name__ == "__main__":
    main()
