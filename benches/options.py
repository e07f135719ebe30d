"""Prints what each option costs, as its rate over that of the plain case in the same round.

Usage: options.py PROGRAM
"""

import os
import random
import statistics
import sys
import tempfile
from pathlib import Path

from tables import print_head, print_row
from works import PLAIN, Work, run

ROUNDS = 3
LOCAL = "domain.0.flux=['(1 + y)*w^2/2', '(1 + x)*w^2/2']"
CHECKERED = "(1 + mod(floor(1000*x) + floor(1000*y), 2))*w^2/2"
SMALL = "mesh.box.cells=[200, 200]"
BLEND = "domain=[{ flux = ['w^2/2', 'w^2/2'] }, { flux = ['w', 'w'], color = 'x' }]"
DRAW = random.Random(1).random
PROBES = "[output.probes]\n" + "".join(f"p{n} = [{DRAW()}, {DRAW()}]\n" for n in range(10_000))

OPTIONS = [
    Work('`time.rule = "cell"`', ("time.rule=cell",)),
    Work("`time.steady`", ("time.steady=1e-9",)),
    Work("10,000 probes", more_text=PROBES),
    Work("walls", ("mesh.box.periodic=[]", "boundary.default=wall")),
    Work("a flux times a function of position", (LOCAL, "coupling.form=conservative")),
    Work(
        "a sharp contact at every face",
        (f"domain.0.flux=['{CHECKERED}', '{CHECKERED}']", "coupling.contact=sharp"),
        50,
    ),
    Work("the source `sin(t)*x - w^3`", ("domain.0.source=sin(t)*x - w^3",)),
    Work("a source whose slope changes with x, t and w", ("domain.0.source=-cos(t)*x*w^2",), 20),
    Work('`scheme.flux = "engquist-osher"`', ("scheme.flux=engquist-osher",)),
    Work('`scheme.flux = "rusanov"`', ("scheme.flux=rusanov",)),
    Work(
        "an interface everywhere, with a nonlinear `theta`", (BLEND, "domain.1.theta=w + w^3"), 10
    ),
    Work(
        "an interface everywhere, with a coupling function, on 200² cells",
        (SMALL, BLEND, "coupling.w=u + v0*v1*u^3"),
        100,
    ),
    Work(
        "a non-separable law, on 200² cells",
        (SMALL, "domain.0.flux=['(w - x)^2', 0]", "coupling.form=state"),
        100,
    ),
    Work("`--audit`", steps=3, flags=("--audit",)),
]


def main() -> None:
    program = Path(sys.argv[1]).resolve()

    def rate(work: Work) -> float:
        return float(run(program, work)["cell_updates_per_second"])

    print_head("With", "Rate, as a share of the plain case's")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for work in OPTIONS:
            shares = [rate(work) / rate(PLAIN) for _ in range(ROUNDS)]
            print_row(work.label, f"{statistics.median(shares):.2g}")


if __name__ == "__main__":
    main()
