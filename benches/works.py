"""The runs that the benchmarks time. Each is a case file with some keys changed."""

import json
import os
import shutil
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

BURGERS = Path(__file__).resolve().with_name("burgers.toml")
ROOT = BURGERS.parent.parent
SHUFFLED = "shuffled-triangles.msh"


@dataclass(frozen=True)
class Work:
    label: str
    keys: tuple[str, ...] = ()
    steps: int = 200
    order: int = 1
    flags: tuple[str, ...] = ()
    # What is too long for a key.
    more_text: str = ""
    case: Path = BURGERS
    # The least ratio that is wanted, to the program that the work is compared with.
    target: float | None = None
    dimension: int = 2


def two_domains(second: str) -> tuple[str, ...]:
    """The laws of cases/annulus.toml, and a key that places the second."""
    first = "flux = ['w^2/2', 'w^2/2']"
    ring = "flux = ['(w - 0.9)^2/2', '(w - 0.9)^2/2'], theta = 'w/2'"
    return (f"domain=[{{ {first} }}, {{ {ring}, {second} }}]",)


TRIANGLES = ("mesh.box.shape=triangle", "mesh.box.cells=[707, 707]")
GMSH = (f"mesh={{ file = '{SHUFFLED}', periodic = true }}",)
RING = "region = { type = 'annulus', center = [0.5, 0.5], inner = 0.2, outer = 0.4 }"
MOBILITY = "3*w^2/(3*w^2 + (1 - w)^2)"
TWO_PHASE = (
    f"domain.0.flux=['{MOBILITY}', '-2*(1 - w)^2*{MOBILITY}']",
    "initial.u=0.5 + 0.5*sin(2*pi*(x + y))",
)
TETRAHEDRA = (
    "mesh.box={ min = [0, 0, 0], max = [1, 1, 1], cells = [55, 55, 55], shape = 'tet' }",
    "mesh.box.periodic=['x', 'y', 'z']",
    "domain.0.flux=['w^2/2', 'w^2/2', 'w^2/2']",
    "initial.u=0.2 + sin(2*pi*(x + y + z))",
)

SECOND_ORDER = "scheme.order=2"

PLAIN = Work("Burgers on squares", target=20)
BESIDE_PYCLAW = [
    PLAIN,
    Work("Burgers on a box of triangles", TRIANGLES, target=16),
    Work("Burgers on shuffled Gmsh triangles", GMSH, target=10),
    Work("Burgers on tetrahedra", TETRAHEDRA, target=8, dimension=3),
    Work("Two domains, 15% interface", (*two_domains(RING), "interface.width=0.04"), target=12),
    Work("Two domains, all interface", two_domains("color = 'x'"), steps=100),
    Work("Two-phase flow with gravity", TWO_PHASE, steps=100, target=6),
    Work("Second order on squares", (SECOND_ORDER,), steps=60, order=2, target=6),
    Work("Second order on a box of triangles", (SECOND_ORDER, *TRIANGLES), steps=50, order=2),
    Work("Second order on Gmsh triangles", (SECOND_ORDER, *GMSH), steps=40, order=2, target=3),
]
BESIDE_RELEASE = [
    Work("A million-cell box, one step", steps=1, target=2),
    Work(
        "The annulus on 600²",
        ("mesh.box.cells=[600, 600]",),
        steps=10**6,
        case=ROOT / "cases" / "annulus.toml",
        target=4,
    ),
]
WAVE = "sin(2*pi*(x + y))"
BESIDE_BURGERS = [
    Work("10 million cells", ("mesh.box.cells=[3163, 3163]",), steps=30),
    # The flux's linear term moves the tail. Under Burgers' flux it would stand still.
    Work(
        "a tail of subnormal numbers",
        (
            f"initial.u=if(x < 0.01, 1, 1e-310)*(2 + {WAVE})",
            "domain.0.flux=['w + w^2/2', 'w + w^2/2']",
        ),
    ),
    Work('`theta = "w + w^3"`', ("domain.0.theta=w + w^3",), steps=60),
    Work('`theta = "exp(w)"`', ("domain.0.theta=exp(w)", f"initial.u=1.5 + {WAVE}"), steps=60),
    Work("the flux w e⁻ʷ", ("domain.0.flux=['w*exp(-w)', 'w*exp(-w)']",), steps=100),
    Work(
        "the flux w (1 − w)^4.7",
        ("domain.0.flux=['w*(1 - w)^4.7', 'w*(1 - w)^4.7']", f"initial.u=0.5 + {WAVE}/2"),
        steps=60,
    ),
    Work(
        "the flux (sin w, cos w), 1 ≤ w ≤ 11",
        ("domain.0.flux=['sin(w)', 'cos(w)']", f"initial.u=6 + 5*{WAVE}"),
        steps=60,
    ),
]


def rounds(default: int) -> int:
    """The number of times that a measurement is repeated. The variable ROUNDS overrules it."""
    count = os.environ.get("ROUNDS") or str(default)
    if not count.isdecimal() or int(count) == 0:
        raise SystemExit(f"ROUNDS must be a positive whole number, but it is {count}")
    return int(count)


def run(program: Path, work: Work, output: Path = Path("case.out")) -> dict[str, Any]:
    """Runs on one rank and thread in the current directory, and gives the summary.

    Its `seconds` gain the entry `process`, which includes the launcher and the start of MPI.
    """
    Path("case.toml").write_text(work.case.read_text() + work.more_text)
    shutil.rmtree(output, ignore_errors=True)
    keys = [f"--set={key}" for key in (f"time.max_steps={work.steps}", *work.keys)]
    launch = ["mpirun", "-n", "1", "--bind-to", "none", str(program), "case.toml", "--threads=1"]
    flags = ["--quiet", "--force", f"--output={output}", *work.flags]
    begun = time.perf_counter()
    subprocess.run([*launch, *flags, *keys], check=True)
    seconds = time.perf_counter() - begun
    summary: dict[str, Any] = json.loads((output / "summary.json").read_text())
    summary["seconds"]["process"] = seconds
    return summary


def release_program() -> Path:
    """The program of commit 735fcba, which is built if need be."""
    script = ROOT / "scripts" / "build-release.sh"
    return Path(subprocess.check_output([script], text=True).strip())


def make_shuffled_mesh() -> None:
    """A periodic square of a million triangles, with its nodes and cells in random order."""
    if Path(SHUFFLED).exists():
        return
    Path("square.geo").write_text("""SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1};
        Periodic Curve {3} = {1} Translate {0, 1, 0}; Periodic Curve {2} = {4} Translate {1, 0, 0};
        Mesh.MeshSizeMin = 0.00152; Mesh.MeshSizeMax = 0.00152; Mesh.Algorithm = 5;
        """)
    subprocess.run(["gmsh", "-v", "1", "-2", "-format", "msh2", "square.geo"], check=True)
    lines, draw = Path("square.msh").read_text().splitlines(), np.random.default_rng(1)

    def section(name: str) -> slice:
        return slice(lines.index(f"${name}") + 2, lines.index(f"$End{name}"))

    nodes, cells, periodic = map(section, ["Nodes", "Elements", "Periodic"])
    new = [0, *(draw.permutation(len(lines[nodes])) + 1).tolist()]

    def renumber(line: str, start: int, end: int | None = None) -> str:
        words = line.split()
        words[start:end] = [str(new[int(word)]) for word in words[start:end]]
        return " ".join(words)

    renamed = (renumber(line, 0, 1) for line in lines[nodes])
    lines[nodes] = sorted(renamed, key=lambda line: int(line.split()[0]))
    elements = [renumber(line, 5).split(" ", 1)[1] for line in lines[cells]]
    order = enumerate(draw.permutation(len(elements)), 1)
    lines[cells] = [f"{number} {elements[index]}" for number, index in order]
    lines[periodic] = [renumber(s, 0) if len(s.split()) == 2 else s for s in lines[periodic]]
    Path(SHUFFLED).write_text("\n".join(lines) + "\n")
