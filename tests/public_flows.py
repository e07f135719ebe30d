"""Checks flows on two public problems of reservoir simulation.

Usage: public_flows.py PROGRAM SPE10 MESHES. The folder SPE10 has layer85.vtu, one layer of the
Tenth SPE Comparative Solution Project with the cell arrays k and porosity. Its README.md has a
five-spot on that layer, and a table of an independent solver's results. The folder MESHES has a
file whose name starts with spe11: a mesh of the seven facies of the 11th such project.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np

PROGRAM, SPE10, MESHES = (Path(argument).resolve() for argument in sys.argv[1:4])
ROUND_OFF = 1e-12
os.environ.setdefault("OMPI_MCA_pml", "ob1")


def run(work, snapshot_times, *keys):
    """Runs case.toml without a warning. Checks its bounds and its budget, and gives its history."""
    times = f"output.times={snapshot_times}"
    command = ["mpirun", "-n", "2", PROGRAM, "case.toml", "--threads=1", f"--set={times}"]
    command += ["--force", *(f"--set={key}" for key in keys)]
    ended = subprocess.run(command, cwd=work, capture_output=True, text=True, check=False)
    assert ended.returncode == 0 and "warning" not in ended.stderr, ended.stderr
    history = np.genfromtxt(work / "case.out" / "history.csv", delimiter=",", names=True)
    least, greatest = history["u_min"].min(), history["u_max"].max()
    total = history["total_w"]
    budget = history["boundary_inflow"] + history["source_production"]
    gap = np.abs(total - total[0] - budget).max() / total.max()
    print(f"  u is in [{least:.3g}, 1 {greatest - 1:+.3g}], and the budget closes to {gap:.2g}")
    assert least >= -ROUND_OFF and greatest <= 1 + ROUND_OFF
    assert gap < 1e-9 and (history["interface_production"] == 0).all()
    return history


def dataset(work, file, name):
    with h5py.File(work / "case.out" / file) as opened:
        return opened[name][:]


def five_spot(work):
    """Time counts injected pore volumes, so the injector's rate is the pore volume."""
    page = (SPE10 / "README.md").read_text()
    (work / "case.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])
    (work / "layer85.vtu").symlink_to(SPE10 / "layer85.vtu")
    table = np.array(re.findall(r"\n\| ([\d.]+) \| ([\d.]+) \| ([\d.]+) \|", page), float)
    assert len(table) == 3
    with_global_steps = check_five_spot(work, table)
    with_local_steps = check_five_spot(work, table, "time.rule=local")
    # All cells have one volume.
    differences = np.abs(with_local_steps - with_global_steps).sum(1) / with_global_steps.sum(1)
    print(f"  local steps differ by up to {differences.max():.2%} in L1")
    assert differences.max() < 0.01


def check_five_spot(work, table, *keys):
    """Compares a run with the independent solver's table, and gives u at the times of that table."""
    history = run(work, table[:, 0].tolist(), *keys)
    pore_volume = dataset(work, "flow.h5", "well_rate").max()
    rates = dataset(work, "flow.h5", "perforation_rate")
    producer = dataset(work, "flow.h5", "perforation_cell")[rates.argmin()]
    for number, (time, *expected) in enumerate(table, 1):
        water = history["total_w"][history["time"] == time][0] / pore_volume
        u = dataset(work, f"snapshot_{number:06}.h5", "u")[producer]
        cut = 5 * u**2 / (5 * u**2 + (1 - u) ** 2)
        print(f"  t = {time}: water in place {water:.5f}, water cut {cut:.4f}")
        assert np.allclose([water, cut], expected, rtol=0.005, atol=1e-6), expected
    return np.array([dataset(work, f"snapshot_{number:06}.h5", "u") for number in (1, 2, 3)])


def tracer(work):
    """A slug of tracer crosses six facies, with their permeabilities in m² and porosities."""
    facies = [(1e-16, 0.1), (1e-13, 0.2), (2e-13, 0.2), (5e-13, 0.2), (1e-12, 0.25), (2e-12, 0.35)]
    rate, slug = 1e-4, 2e9
    case = f"""mesh.file = {json.dumps(str(next(MESHES.glob("spe11*"))))}
        initial.u = 0
        boundary.Left_Boundary = {{ type = 'dirichlet', u = 't < {slug}', rate = {rate} }}
        boundary.Right_Boundary = {{ type = 'outflow', pressure = 3e7 }}
        time = {{ end = 3e10, rule = 'cell' }}
        flow = {{}}
        """
    for number, (permeability, porosity) in enumerate(facies, 1):
        case += f"[[domain]]\ngamma = '{porosity}*u'\ncarried = 'u'\n"
        # The viscosity is 1e-3 Pa s, and the vertical permeability is a tenth of the horizontal.
        case += f"permeability = [{permeability / 1e-3}, {permeability / 1e-2}]\n"
        case += f"region = {{ type = 'group', name = 'Facies {number}' }}\n" if number > 1 else ""
    case += "[[domain]]\nactive = false\nregion = { type = 'group', name = 'Facies 7' }\n"
    (work / "case.toml").write_text(case)
    history = run(work, [slug])
    assert (dataset(work, "mesh.h5", "color")[:, 6] == 0).all()
    assert len(dataset(work, "mesh.h5", "volume")) < 10778
    # No tracer has left by the end of the slug, and most of it has by the end of the run.
    mass = history["total_w"] / (rate * slug)
    injected = mass[history["time"] == slug][0]
    print(f"  the slug's mass is 1 {injected - 1:+.2g} of what entered, and {mass[-1]:.3f} remains")
    assert abs(injected - 1) < 1e-9 and mass[-1] < 0.5


def main():
    for test in (five_spot, tracer):
        print(test.__name__, flush=True)
        with tempfile.TemporaryDirectory() as work:
            test(Path(work))
    print("2 passed")


if __name__ == "__main__":
    main()
