"""Seconds of whole runs on one core, beside the program of commit 735fcba.

Usage: release.py PROGRAM FOLDER. It works in FOLDER. Each round runs the two programs in turn.
"""

import os
import sys
from pathlib import Path
from statistics import median

from tables import print_head, print_row, spread
from works import BESIDE_RELEASE, release_program, rounds, run

ROUNDS = rounds(3)
# The entries of the summary's `seconds` that are compared.
SPANS = {"process": "from launch to exit", "total": "without the start of MPI"}


def main() -> None:
    program, folder = (Path(argument).resolve() for argument in sys.argv[1:3])
    release = release_program()
    folder.mkdir(parents=True, exist_ok=True)
    os.chdir(folder)
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print_head("Whole run", "Span", "Seconds", "Seconds of commit 735fcba", "Ratio", "Target")
    for work in BESIDE_RELEASE:
        pairs = [[run(one, work)["seconds"] for one in (program, release)] for _ in range(ROUNDS)]
        for span, description in SPANS.items():
            seconds = [f"{median(one[span] for one in runs):.3g}" for runs in zip(*pairs)]
            ratios = [theirs[span] / ours[span] for ours, theirs in pairs]
            print_row(work.label, description, *seconds, spread(ratios), work.target)


if __name__ == "__main__":
    main()
