"""PyClaw on periodic Burgers, with the data of burgers.toml."""

import ctypes
import multiprocessing
import time
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.pool import Pool
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Field = NDArray[np.float64]
Result = TypeVar("Result")


@dataclass(frozen=True)
class Settings:
    """By default PyClaw's least work for a step, which at second order has first-order errors."""

    order: int
    is_split: bool = False
    transverse_waves: int = 0
    cfl: float = 0.45
    limiter: str = "minmod"


def fresh_process() -> Pool:
    """In a process that has done other work, PyClaw can lose 40% of its speed."""
    return multiprocessing.get_context("spawn").Pool(1, keep_memory)


def afresh(function: Callable[..., Result], *arguments: Any) -> Result:
    """Calls it in a new process."""
    with fresh_process() as pool:
        return pool.apply(function, arguments)


def keep_memory() -> None:
    """Keeps glibc from giving PyClaw's temporary arrays back to the system after each step."""
    trim_threshold, mmap_threshold, libc = -1, -3, ctypes.CDLL(None)
    libc.mallopt(trim_threshold, 2**30)
    libc.mallopt(mmap_threshold, 2**25)


def start(settings: Settings, initial: Field) -> tuple[Any, Any]:
    """A solver and its solution. PyClaw writes a log in the directory where it is first imported."""
    from clawpack import pyclaw, riemann

    solver = pyclaw.ClawSolver2D(riemann.burgers_2D)
    solver.order = settings.order
    solver.dimensional_split = settings.is_split
    solver.transverse_waves = settings.transverse_waves
    solver.limiters = getattr(pyclaw.limiters.tvd, settings.limiter)
    solver.cfl_desired, solver.cfl_max = settings.cfl, settings.cfl / 0.9
    solver.all_bcs = pyclaw.BC.periodic
    solver.max_steps = 10**9
    solver.dt_initial = solver.dt = settings.cfl / (len(initial) * np.abs(initial).max())
    domain = pyclaw.Domain([0.0, 0.0], [1.0, 1.0], initial.shape)
    state = pyclaw.State(domain, 1)
    state.problem_data["efix"] = True
    state.q[0] = initial
    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)
    return solver, solution


def rate(order: int, cells: int = 1000, steps: int = 12) -> float:
    """Cell updates a second, with a fixed step, which spares PyClaw a copy of the state."""
    centres = (np.arange(cells) + 0.5) / cells
    initial = 0.2 + np.sin(2 * np.pi * np.add.outer(centres, centres))
    solver, solution = start(Settings(order, is_split=order == 2), initial)
    solver.dt_variable = False
    solver.evolve_to_time(solution)
    begun = time.perf_counter()
    for _ in range(steps):
        solver.evolve_to_time(solution)
    return cells**2 * steps / (time.perf_counter() - begun)


def solve(settings: Settings, initial: Field, end: float) -> tuple[Field, float]:
    """The state at `end`, and the seconds of the time loop."""
    solver, solution = start(settings, initial)
    begun = time.perf_counter()
    solver.evolve_to_time(solution, end)
    return solution.q[0], time.perf_counter() - begun
