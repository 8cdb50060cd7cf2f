"""A solved study, and each of its modes in an engineer's terms."""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.arrays import Array, Reals, Sparse
from ..eigen.events import Event
from ..eigen.solution import Solution, Status
from ..mesh.mesh import Mesh
from ..model.axis import Axis
from ..model.model import Model
from .pyvista_grid import grid_of
from .response import Response
from .static import StaticState

if TYPE_CHECKING:
    from .pyvista_grid import UnstructuredGrid

# Frequencies this close are shown as a pair: an unsymmetric mesh splits a true pair by about so much.
_PAIR_WIDTH = 1e-4
# Re s / |s| under ten times the default tol is error, not growth.
GROWTH_FLOOR = 1e-7


def exponent(value: complex, damped: bool) -> complex:
    """s in the motion x e^(s t). Of the two roots of a negative lambda, the growing one."""
    value = complex(value)
    if damped:
        return value
    if value.imag == 0 and value.real < 0:
        return complex(math.sqrt(-value.real))
    return 1j * cmath.sqrt(value)


@dataclass(frozen=True)
class Mode:
    """One row of the table. None stands for a value that does not exist."""

    index: int
    """From 1."""
    eigenvalue: complex
    s: complex
    residual: float
    rigid: bool = False
    unstable: bool = False
    group: tuple[int, ...] = ()
    """The indices of the modes that share this frequency, itself included."""
    participation: tuple[complex, ...] | None = None
    """Along x, y and z."""
    effective_mass: tuple[float, ...] | None = None
    mesh_error: float | None = None
    rotational_effective_mass: tuple[float, ...] | None = None
    """About x, y and z through the centre of mass."""
    damping_error: float | None = None
    unloaded_frequency_hz: float | None = None
    dry_frequency_hz: float | None = None

    @property
    def frequency_hz(self) -> float:
        return self.s.imag / (2 * math.pi) + 0.0

    @property
    def damping_ratio(self) -> float:
        return 0.0 if self.rigid or self.s == 0 else -self.s.real / abs(self.s) + 0.0

    @property
    def loss_factor(self) -> float | None:
        if self.rigid or self.s.real == 0:
            return 0.0
        square = -((self.s / abs(self.s)) ** 2)
        return square.imag / square.real + 0.0 if square.real else None

    @property
    def decay_time(self) -> float | None:
        """Seconds for the amplitude to fall to 1/e."""
        return -1 / self.s.real if self.s.real < 0 and not self.rigid else None


@dataclass(frozen=True)
class Stats:
    iterations: int
    factorizations: int
    restarts: int
    solve_seconds: float
    count_seconds: float
    seconds: dict[str, float]
    """Time by activity, meshing and assembly included."""


@dataclass(frozen=True, eq=False)
class Study:
    """A model with its modes."""

    model: Model
    mesh: Mesh | None
    expansion: Sparse | None
    mass: float | None
    damped: bool
    """Whether eigenvalues are s rather than lambda."""
    method: str
    solution: Solution
    stats: Stats
    history: tuple[Event, ...]
    warnings: tuple[str, ...]
    participation: Array | None = None
    """(modes, 3)"""
    effective_mass: Reals | None = None
    mesh_errors: Reals | None = None
    """Relative, of each frequency; NaN where the mode found no partner on the second mesh."""
    rotational_effective_mass: Reals | None = None
    damping_errors: Reals | None = None
    """As `mesh_errors`, of each damping ratio."""
    static: StaticState | None = None
    buckling_factor: float | None = None
    """The multiple of the loads at which it buckles in linear theory; infinite beyond `WIDEST_MARGIN`."""
    unloaded_frequencies: Reals | None = None
    """In Hz, of the mode of the same shape without the loads; NaN where there is none."""
    dry_frequencies: Reals | None = None
    added_mass: Reals | None = None
    """What a fluid adds to a rigid motion along x, y and z."""
    inertia: Reals | None = None
    """The whole structure's moments of inertia about x, y and z through its centre of mass."""
    response: Response | None = None

    @property
    def status(self) -> Status:
        return self.solution.status

    @property
    def eigenvalues(self) -> Array:
        return self.solution.values

    @property
    def vectors(self) -> Array:
        return self.solution.vectors

    @property
    def frequencies_hz(self) -> Reals:
        return np.array([mode.frequency_hz for mode in self.modes], dtype=float)

    @property
    def axis(self) -> Axis:
        return Axis(self.model.spec.solve.unit, self.damped)

    @property
    def headline(self) -> str:
        """Such as "19 of 19, complete"."""
        found, count = len(self.modes), self.solution.count
        growing = sum(mode.unstable for mode in self.modes)
        caution = f"; {growing} unstable" if growing else ""
        if count is not None:
            return f"{found} of {count.expected}, {self.status}{caution}"
        return f"{found} found, {'count not proved' if self.status == 'converged' else self.status}{caution}"

    def shape(self, index: int) -> Array:
        """Mode `index`, counted from 1, as ux uy uz rx ry rz at each node."""
        if self.expansion is None:
            raise ValueError("A model of bare matrices has no nodes; use `vectors`.")
        if not 1 <= index <= len(self.modes):
            raise IndexError(f"There is no mode {index}: the study has {len(self.modes)}, counted from 1.")
        return np.asarray(self.expansion @ self.vectors[:, index - 1]).reshape(-1, 6)

    def to_pyvista(self, index: int) -> "UnstructuredGrid":
        """The mesh, with mode `index` as the point arrays `displacement` and `rotation`.

        These are the real parts of a complex mode, which also has `displacement_imag` and `rotation_imag`.
        """
        shape, mode = self.shape(index), self.modes[index - 1]
        assert self.mesh is not None
        grid = grid_of(self.mesh)
        for ending, part in ({"": shape.real, "_imag": shape.imag} if np.iscomplexobj(shape) else {"": shape}).items():
            grid.point_data[f"displacement{ending}"], grid.point_data[f"rotation{ending}"] = part[:, :3], part[:, 3:]
        grid.field_data["frequency_hz"], grid.field_data["damping_ratio"] = [mode.frequency_hz], [mode.damping_ratio]
        grid.set_active_scalars("displacement")
        grid.set_active_vectors("displacement")
        return grid

    @cached_property
    def modes(self) -> tuple[Mode, ...]:
        roots = [exponent(value, self.damped) for value in self.eigenvalues]
        groups = _groups(np.where(self.solution.rigid, 0, np.array(roots, dtype=complex)))
        return tuple(self._mode(row, root, groups[row]) for row, root in enumerate(roots))

    @property
    def moving_masses(self) -> Reals:
        """Along x, y and z, with the fluid's: what the effective masses of all the modes add up to."""
        return np.asarray((self.mass or 0.0) + (np.zeros(3) if self.added_mass is None else self.added_mass))

    def _mode(self, row: int, root: complex, group: tuple[int, ...]) -> Mode:
        rigid = bool(self.solution.rigid[row])
        turning = self.rotational_effective_mass

        def known(values: Reals | None) -> float | None:
            return None if values is None or math.isnan(values[row]) else float(values[row])

        return Mode(
            index=row + 1,
            eigenvalue=complex(self.eigenvalues[row]),
            s=root,
            residual=float(self.solution.residuals[row]),
            rigid=rigid,
            unstable=self.model.spec.vibrates and not rigid and root.real > GROWTH_FLOOR * abs(root),
            group=group,
            participation=None if self.participation is None else tuple(self.participation[row].tolist()),
            effective_mass=None if self.effective_mass is None else tuple(self.effective_mass[row].tolist()),
            mesh_error=known(self.mesh_errors),
            damping_error=known(self.damping_errors),
            unloaded_frequency_hz=known(self.unloaded_frequencies),
            dry_frequency_hz=known(self.dry_frequencies),
            rotational_effective_mass=None if turning is None else tuple(turning[row].tolist()),
        )

    def summary(self) -> dict[str, Any]:
        """What `modescope solve --json` prints."""
        count, stats = self.solution.count, self.stats
        totals = None if self.effective_mass is None else np.cumsum(self.effective_mass, axis=0)
        summary: dict[str, Any] = {
            "dofs": int(self.vectors.shape[0]),
            "mass": self.mass,
            "method": self.method,
            "status": self.status,
            "count": {
                "expected": None if count is None else int(count.expected),
                "found": len(self.modes),
                "proof": None if count is None else count.proof,
                "beyond": None if count is None else count.beyond,
            },
            "modes": [self._mode_summary(mode, totals) for mode in self.modes],
            "stats": {
                "iterations": stats.iterations,
                "factorizations": stats.factorizations,
                "restarts": stats.restarts,
                "solve_seconds": stats.solve_seconds,
                "count_seconds": stats.count_seconds,
            },
            "warnings": list(self.warnings),
        }
        if self.added_mass is not None:
            summary["added_mass"] = self.added_mass
        if self.static is not None:
            deflection = np.linalg.norm(self.static.motion[:, :3], axis=1).max()
            static = {"displacement": deflection, "von_mises": self.static.von_mises.max()}
            summary["static"] = static | {"buckling_factor": self.buckling_factor}
        return dict(strict_json(summary))

    def _mode_summary(self, mode: Mode, totals: Reals | None) -> dict[str, Any]:
        summary: dict[str, Any] = {
            "index": mode.index,
            "frequency_hz": mode.frequency_hz,
            "eigenvalue": mode.eigenvalue,
            "damping_ratio": mode.damping_ratio,
            "loss_factor": mode.loss_factor,
            "residual": mode.residual,
            "rigid": mode.rigid,
            "unstable": mode.unstable,
            "participation": mode.participation and [_signed_size(factor) for factor in mode.participation],
            "effective_mass": mode.effective_mass,
            "rotational_effective_mass": mode.rotational_effective_mass,
            "cumulative_effective_mass": None if totals is None else totals[mode.index - 1],
        }
        if self.model.spec.is_loaded:
            summary["unloaded_frequency_hz"] = mode.unloaded_frequency_hz
        if self.model.spec.is_wet:
            summary["dry_frequency_hz"] = mode.dry_frequency_hz
        return summary | (
            {} if self.mesh_errors is None else {"mesh_error": mode.mesh_error, "damping_error": mode.damping_error}
        )


def strict_json(value: Any) -> Any:
    """Plain lists and numbers: [re, im] for a complex one, None for one that is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: strict_json(entry) for key, entry in value.items()}
    if isinstance(value, complex):
        value = [value.real, value.imag]
    if isinstance(value, list | tuple):
        return [strict_json(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _signed_size(factor: complex) -> float:
    return math.copysign(abs(factor), factor.real)


def _groups(roots: Array) -> list[tuple[int, ...]]:
    runs: list[list[int]] = []
    for row, root in enumerate(roots):
        if not runs or abs(root - roots[runs[-1][0] - 1]) > _PAIR_WIDTH * abs(root):
            runs.append([])
        runs[-1].append(row + 1)
    return [group for group in map(tuple, runs) for _ in group]
