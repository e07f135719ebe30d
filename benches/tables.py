"""Prints figures as the manual has them."""

from collections.abc import Sequence
from statistics import median


def spread(values: Sequence[float]) -> str:
    return f"{median(values):.3g} ({min(values):.3g} to {max(values):.3g})"


def print_row(*entries: object) -> None:
    print("|", " | ".join(map(str, entries)), "|", flush=True)


def print_head(*entries: object) -> None:
    print()
    print_row(*entries)
    print("|---" * len(entries) + "|")
