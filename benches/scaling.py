"""Memory and throughput on several ranks and threads, each against a peer in the same run.

Usage: scaling.py PROGRAM. It needs two cores, 12 GB of memory and 5 GB of temporary disk.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tables import spread
from works import BURGERS, release_program

ROUNDS = 7
SHIM = BURGERS.parent.parent / "tests" / "slow_reductions.c"
# The seconds that the shim adds to each allreduce.
DELAY = 100e-6


class Run:
    """A run that starts at once, on the given cores or else on any."""

    def __init__(
        self,
        cells: list[int],
        steps: int,
        ranks: int = 1,
        threads: int = 1,
        cores: str = "",
        program: Sequence[str] = sys.argv[1:2],
    ) -> None:
        self.folder = tempfile.TemporaryDirectory()
        pin = ["taskset", "-c", cores] if cores else []
        launcher = ["mpirun", "-n", str(ranks), "--bind-to", "core" if ranks == 2 else "none"]
        keys = [f"--set=mesh.box.cells={cells}", f"--set=time.max_steps={steps}"]
        options = [f"--threads={threads}", "--quiet", "--output", f"{self.folder.name}/run"]
        command = [*pin, *launcher, *program, str(BURGERS), *keys, *options]
        self.process = subprocess.Popen(command, env=os.environ | {"TMPDIR": self.folder.name})

    def summary(self) -> Any:
        with self.folder:
            if self.process.wait() != 0:
                sys.exit("a run failed")
            return json.loads(Path(self.folder.name, "run", "summary.json").read_text())

    def rate(self) -> float:
        return float(self.summary()["cell_updates_per_second"])


def memory() -> None:
    one, eight = (Run([3000, 2000], 10, n).summary()["peak_memory_bytes"] for n in (1, 8))
    print(f"6 million cells: one rank {one / 1e6:.0f} MB, the largest of 8 {eight / 1e6:.0f} MB")
    print(f"  ratio {eight / one:.3f}", flush=True)


def throughput() -> None:
    first, second = (str(core) for core in sorted(os.sched_getaffinity(0))[:2])
    ratios: dict[str, list[float]] = {"two ranks": [], "two threads": []}
    for _ in range(ROUNDS):
        ranks = Run([2000, 1000], 800, ranks=2).rate()
        halves = [Run([1000, 1000], 800, cores=core) for core in (first, second)]
        peer = sum(half.rate() for half in halves)
        threads = Run([2000, 1000], 800, threads=2, cores=f"{first},{second}").rate()
        ratios["two ranks"].append(ranks / peer)
        ratios["two threads"].append(threads / peer)
    print("2 million cells, against two independent runs of 1 million: median (least to greatest)")
    for name, values in ratios.items():
        print(f"  {name:11} {spread(values)}", flush=True)


def latency() -> None:
    programs = {"this program": sys.argv[1], "the release": str(release_program())}
    ratios: dict[str, list[float]] = {name: [] for name in programs}
    with tempfile.TemporaryDirectory() as folder:
        library = f"{folder}/slow_reductions.so"
        compiler = os.environ.get("MPICC", "mpicc")
        subprocess.run([compiler, "-O2", "-shared", "-fPIC", "-o", library, SHIM], check=True)
        with_delay = ["env", f"LD_PRELOAD={library}", f"REDUCTION_DELAY={DELAY}"]
        for _ in range(ROUNDS):
            for name, program in programs.items():
                plain, delayed = (
                    Run([500, 400], 3000, ranks=2, program=[*prefix, program]).rate()
                    for prefix in ([], with_delay)
                )
                ratios[name].append(plain / delayed)
    print(f"two ranks of 100,000 cells, {DELAY * 1e6:.0f} µs more for each allreduce:", end=" ")
    print("time loop over that with no delay")
    for name, values in ratios.items():
        print(f"  {name:12} {spread(values)}", flush=True)


def large() -> None:
    summary = Run([6000, 5000], 100, ranks=2).summary()
    print(
        f"{summary['cells']} cells on 2 ranks: {summary['steps']} steps,",
        f"{summary['seconds']['total']:.0f} s in all,",
        f"{summary['cell_updates_per_second'] / 1e6:.0f} million updates a second,",
        f"{summary['peak_memory_bytes'] / 1e9:.1f} GB in the larger rank",
    )


if __name__ == "__main__":
    memory()
    throughput()
    latency()
    large()
