"""What makes a model hard: patches, stiff springs, heavy damping, measured tables, instability, coalescing modes."""

import atexit
import functools
import shutil
import tempfile
from pathlib import Path

import numpy as np
import scipy.optimize

from .models import pick

UNDAMPED = ["patch", "stiff", "unstable"]
DAMPED = ["patch", "stiff", "heavy", "heavy", "table", "unstable", "exceptional"]


@functools.cache
def folder():
    """Where the measured table is written."""
    path = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, path, ignore_errors=True)
    return path


def _dof(tables):
    return "ux" if tables["kind"].startswith("plane") else "uz"


def _near(point):
    return {"near": point.tolist()}


def add_patch(rng, tables, mesh, omega, mass, damped):
    """A mass, spring, absorber or dashpot on a box that holds a part of the nodes."""
    centre, reach = mesh.points[rng.integers(len(mesh.points))], rng.uniform(0.15, 0.5) * mesh.span
    place = {"on": {"box": [(centre - reach).tolist(), (centre + reach).tolist()]}, "dof": _dof(tables)}
    small = mass * 10 ** rng.uniform(-4, 0)
    spring = {"stiffness": small * omega**2 * 10 ** rng.uniform(-1, 1)}
    dashpot = {"damping": small * omega * rng.uniform(0.01, 1)} if damped else {}
    choices = [("masses", {"mass": small}), ("springs", spring), ("absorbers", {"mass": small} | spring | dashpot)]
    name, values = pick(rng, choices + [("dashpots", dashpot)] * damped)
    tables[name] = [*tables.get(name, []), place | values]


def add_stiff_springs(rng, tables, mesh, omega, mass):
    """Between two nodes or to the ground, up to 1e10 times as stiff as a low mode."""
    tables["springs"] = []
    for _ in range(rng.integers(1, 4)):
        first, second = mesh.points[rng.choice(len(mesh.points), 2, replace=False)]
        spring = {"on": _near(first), "dof": _dof(tables), "stiffness": mass * omega**2 * 10 ** rng.uniform(4, 10)}
        tables["springs"].append(spring | ({"to": _near(second)} if rng.random() < 0.75 else {}))


def add_instability(rng, tables, span):
    """A plate compressed past buckling, in a flow that may make it flutter, or both."""
    section, draw = tables["sections"][0], rng.random()
    rigidity = tables["materials"]["a"]["young"] * section["thickness"] ** 3 / 12
    if draw < 0.7:
        section["prestress"] = (rng.uniform([-1, -1, -0.3], [0, 0.3, 0.3]) * 150 * rigidity / span**2).tolist()
    if draw > 0.55:
        section["airflow"] = [rng.uniform(0, 1500) * rigidity / span**3, 0]


def add_table(rng, tables, omega):
    """Two decades of a standard solid round `omega`, with 1% of scatter."""
    material, rise = tables["materials"]["a"], 10 ** rng.uniform(-1.5, 0.7)
    rates = omega * np.geomspace(0.1, 10, 7)
    z = 1j * rates / omega * 10 ** rng.uniform(-1, 1)
    moduli = material["young"] * (1 + rise * z / (1 + z))
    rows = np.column_stack([rates / (2 * np.pi), moduli.real, moduli.imag / moduli.real * rng.uniform(0.99, 1.01, 7)])
    np.savetxt(folder() / "table.csv", rows, delimiter=",")
    tables["materials"]["b"] = material | {"damping": {"model": "table", "file": "table.csv"}}
    tables["sections"] = [tables["sections"][0] | {"material": "b"}]


def add_exceptional_absorber(rng, tables, prepared, omega):
    """Tuned until two modes coalesce, and then off by 1e-12 to 1e-3. Returns whether that point was found.

    With the receptance h(s) at its node, the roots solve k + c s = z(s) = -1 / (h + 1 / (m s^2)).
    A double root has c = z' and k = z - s z', which must both be real.
    """
    node = rng.integers(len(prepared.mesh.points))
    probe = prepared.system.expansion[[6 * node + (0 if _dof(tables) == "ux" else 2)]].toarray().ravel()
    stiffness, mass = (matrix.toarray() for matrix in prepared.system.problem.matrices)

    def response(s):
        return np.linalg.solve(stiffness + s * s * mass, probe)

    # The residue of h at the mode is its amplitude there, squared.
    share = abs(probe @ response(1j * omega * (1 + 1e-4))) * 2e-4 * omega**2
    if not share * prepared.system.mass > 0.3:
        return False
    ratio = 10 ** rng.uniform(-3, -1)
    small = ratio / share

    def tuning(point):
        s = complex(*point) * omega
        motion = response(s)
        z = -1 / (probe @ motion + 1 / (small * s * s))
        slope = z * z * (-2 * s * (motion @ mass @ motion) - 2 / (small * s**3))
        return np.array([(z - s * slope) / omega**2, slope / omega]) / small

    point = scipy.optimize.root(lambda point: tuning(point).imag, [-np.sqrt(ratio) / 2, 1.0], tol=1e-13).x
    k, c = tuning(point)
    if max(abs(k.imag), abs(c.imag)) > 1e-8 or min(k.real, c.real, point[1] - 0.3) <= 0:
        return False
    detuned = c.real * (1 + pick(rng, [-1, 1]) * 10 ** rng.uniform(-12, -3))
    values = {"mass": small, "stiffness": small * omega**2 * k.real, "damping": small * omega * detuned}
    place = {"on": _near(prepared.mesh.points[node]), "dof": _dof(tables)}
    tables["absorbers"] = [place | {key: float(value) for key, value in values.items()}]
    return True
