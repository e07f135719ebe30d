"""Prints what each option costs, as its rate over that of the plain case in the same round.

Usage: options.py PROGRAM
"""

import json
import random
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

BURGERS = Path(__file__).resolve().with_name("burgers.toml")
ROUNDS = 3
LOCAL = "domain.0.flux=['(1 + y)*w^2/2', '(1 + x)*w^2/2']"
SMALL = "mesh.box.cells=[200, 200]"
BLEND = "domain=[{ flux = ['w^2/2', 'w^2/2'] }, { flux = ['w', 'w'], color = 'x' }]"

# What the user adds, the number of steps, and the keys. A word that starts with -- is a flag.
OPTIONS: list[tuple[str, int, list[str]]] = [
    ('`time.rule = "cell"`', 200, ["time.rule=cell"]),
    ("`time.steady`", 200, ["time.steady=1e-9"]),
    ("10,000 probes", 200, ["output.probes=PROBES"]),
    ("walls", 200, ["mesh.box.periodic=[]", "boundary.default=wall"]),
    ("a flux times a function of position", 200, [LOCAL, "coupling.form=conservative"]),
    ("the source `sin(t)*x - w^3`", 200, ["domain.0.source=sin(t)*x - w^3"]),
    ("a source whose slope changes with x, t and w", 20, ["domain.0.source=-cos(t)*x*w^2"]),
    ('`scheme.flux = "engquist-osher"`', 200, ["scheme.flux=engquist-osher"]),
    ('`scheme.flux = "rusanov"`', 200, ["scheme.flux=rusanov"]),
    ("an interface everywhere, with a nonlinear `theta`", 10, [BLEND, "domain.1.theta=w + w^3"]),
    (
        "an interface everywhere, with a coupling function, on 200² cells",
        100,
        [SMALL, BLEND, "coupling.w=u + v0*v1*u^3"],
    ),
    (
        "a law that does not split, on 200² cells",
        100,
        [SMALL, "domain.0.flux=['(w - x)^2', 0]", "coupling.form=state"],
    ),
    ("`--audit`", 3, ["--audit"]),
]


def rate(directory: Path, steps: int, keys: list[str]) -> float:
    case = BURGERS.read_text()
    if "output.probes=PROBES" in keys:
        draw, keys = random.Random(1).random, []
        case += "[output.probes]\n" + "".join(
            f"p{n} = [{draw()}, {draw()}]\n" for n in range(10_000)
        )
    (directory / "case.toml").write_text(case)
    words = [
        key if key.startswith("--") else f"--set={key}"
        for key in [*keys, f"time.max_steps={steps}"]
    ]
    command = [str(Path(sys.argv[1]).resolve()), "case.toml", "--force", "--quiet", "--threads=1"]
    subprocess.run(command + words, cwd=directory, check=True)
    summary = json.loads((directory / "case.out" / "summary.json").read_text())
    return float(summary["cell_updates_per_second"])


def main() -> None:
    print("| With | Rate, as a share of the plain case's |\n|---|---|")
    with tempfile.TemporaryDirectory() as name:
        for label, steps, keys in OPTIONS:
            shares = [
                rate(Path(name), steps, keys) / rate(Path(name), 200, []) for _ in range(ROUNDS)
            ]
            print(f"| {label} | {statistics.median(shares):.2g} |", flush=True)


if __name__ == "__main__":
    main()
