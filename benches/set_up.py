"""Seconds to read, partition and set up Gmsh files of one and ten million cells, and to plot them.

Usage: set_up.py PROGRAM FOLDER. The meshes are made in FOLDER, once. They take 1.2 GB.
"""

import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

from tables import spread

ROUNDS = 3
RANKS = 2
CASE = """
initial.u = "sin(6*x)"
interface.width = 0.02
time = { end = 1, max_steps = 0 }

[[domain]]
flux = ["w^2/2", "w", 0]

[[domain]]
flux = ["w^2/4", "w", 0]
theta = "w/2"
region = { type = "group", name = "inclusion" }
"""
# By dimension: the shape of the cells, a geometry with an inclusion, how often its mesh is refined,
# and the two sizes of that mesh.
GEOMETRIES = {
    2: (
        "triangles",
        "Rectangle(1) = {0, 0, 0, 1, 1}; Disk(2) = {0.5, 0.5, 0, 0.3};",
        2,
        [0.00608, 0.00192],
    ),
    3: (
        "tetrahedra",
        "Box(1) = {0, 0, 0, 1, 1, 1}; Sphere(2) = {0.5, 0.5, 0.5, 0.3};",
        1,
        [0.0330, 0.0153],
    ),
}


def make_mesh(path: Path, dimension: int, size: float) -> None:
    _, shapes, refinements, _ = GEOMETRIES[dimension]
    kind = "Surface" if dimension == 2 else "Volume"
    geometry = path.with_suffix(".geo")
    geometry.write_text(f"""SetFactory("OpenCASCADE"); {shapes}
        BooleanFragments {{ {kind}{{1}}; Delete; }} {{ {kind}{{2}}; Delete; }}
        Physical {kind}("inclusion") = {{2}}; Physical {kind}("matrix") = {{3}};
        Mesh.MeshSizeMin = {size}; Mesh.MeshSizeMax = {size};
        Mesh {dimension}; {"RefineMesh; " * refinements} Save "{path.name}";
        """)
    subprocess.run(["gmsh", "-v", "1", "-parse_and_exit", geometry], check=True)


def measure(program: Path, mesh: Path, dimension: int) -> tuple[int, float]:
    """The cells, and the seconds until the first step could start."""
    case, output = mesh.with_suffix(".toml"), mesh.with_name("run")
    laws = CASE if dimension == 3 else CASE.replace(", 0]", "]")
    case.write_text(f'mesh.file = "{mesh.name}"{laws}')
    options = ["--threads", "1", "--quiet", "--force", "--output", str(output)]
    subprocess.run(["mpirun", "-n", str(RANKS), program, case, *options], check=True)
    summary = json.loads((output / "summary.json").read_text())
    return summary["cells"], sum(summary["seconds"][key] for key in ("mesh", "partition", "setup"))


def plot(program: Path, output: Path) -> str:
    start = time.perf_counter()
    process = subprocess.Popen([program, "plot", output], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("plot has failed")
    return f"{time.perf_counter() - start:6.1f} s, {usage.ru_maxrss * 1024 / 1e6:.0f} MB"


def main() -> None:
    program, folder = (Path(argument).resolve() for argument in sys.argv[1:3])
    folder.mkdir(parents=True, exist_ok=True)
    print(f"seconds on {RANKS} ranks: median (least to greatest)")
    for dimension, (name, _, _, sizes) in GEOMETRIES.items():
        meshes = [folder / f"{name}-{size}.msh" for size in sizes]
        for mesh, size in zip(meshes, sizes):
            if not mesh.exists():
                make_mesh(mesh, dimension, size)
        rounds = [[measure(program, mesh, dimension) for mesh in meshes] for _ in range(ROUNDS)]
        medians = []
        for runs in zip(*rounds):
            cells, seconds = zip(*runs)
            medians.append(statistics.median(seconds))
            print(f"{cells[0]:10} {name:10} {spread(seconds)}", flush=True)
        print(f"{'ratio':>21} {medians[1] / medians[0]:6.1f}")
        print(f"{'plot of the larger':>21} {plot(program, folder / 'run')}", flush=True)


if __name__ == "__main__":
    main()
