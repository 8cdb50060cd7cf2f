"""What a structure does under the excitation of [response]."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..core.arrays import Array, Reals
from ..mesh.mesh import Mesh
from ..model import units
from ..model.model import Model
from ..model.schema.response import ResponseSettings
from .stress_points import StressPoints

QUANTITIES = {"displacement": units.LENGTH, "acceleration": units.ACCELERATION, "von_mises": units.PRESSURE}
"""Displacement is relative to the base, and acceleration absolute."""


@dataclass(frozen=True)
class Reading:
    """A root mean square, the greatest amplitude in the band, or an estimated peak."""

    value: float
    place: tuple[float, ...]
    frequency_hz: float | None = None
    fibre: str = ""
    """Of a stress: the face, ply or fibre that has it."""
    singular: str = ""
    """What makes a stress there depend on the mesh, if anything does."""


@dataclass(frozen=True)
class Station:
    """A probe; or where there is none, the place that moves most."""

    name: str
    readings: dict[str, Reading]


@dataclass(frozen=True)
class ResponseMode:
    index: int
    frequency_hz: float
    damping_ratio: float
    damping_assumed: bool
    effective_mass: float | None
    """As a share of the mass that the base moves."""
    displacement_share: float
    """Of the square of the greatest displacement."""
    stress_share: float


@dataclass(frozen=True, eq=False)
class Response:
    """In the model's units. `response["peak"]` reads its `summary`."""

    model: Model
    mesh: Mesh
    """An automatic one is made for the excitation's band, and so is not that of the model's modes."""
    unknowns: int
    peaks: dict[str, Reading]
    stations: tuple[Station, ...]
    modes: tuple[ResponseMode, ...]
    basis_error: float
    warnings: tuple[str, ...]
    points: StressPoints
    maps: dict[str, Reals]
    """Each quantity at each node; stress at each of `points`."""
    hertz: Reals
    levels: Reals
    """The base's spectrum at those frequencies; one throughout for a harmonic response."""
    curves: dict[str, Reals]
    """(stations, frequencies): amplitudes and the displacement's "phase", or spectral densities. A shock has none."""
    shapes: Reals | None = None
    """(6 x nodes, basis), for a harmonic response."""
    coordinates: Array | None = None
    """(basis, frequencies)"""

    @property
    def settings(self) -> ResponseSettings:
        assert self.model.spec.response is not None
        return self.model.spec.response

    @property
    def effective_mass(self) -> float | None:
        """The share of the mass that the modes hold. The rest is on the supports, or is corrected for statically."""
        return None if self.settings.base is None else sum(mode.effective_mass or 0.0 for mode in self.modes)

    def nearest_row(self, frequency_hz: float) -> int:
        return int(np.abs(self.hertz - frequency_hz).argmin())

    def shape(self, frequency_hz: float) -> Array:
        """(nodes, 6): a harmonic response's complex amplitudes, at the nearest of `hertz`."""
        if self.shapes is None or self.coordinates is None:
            raise ValueError("Only a harmonic response has a shape at each frequency.")
        own = self.coordinates[:, self.nearest_row(frequency_hz)]
        return np.asarray(self.shapes @ own.real + 1j * (self.shapes @ own.imag)).reshape(-1, 6)

    def greatest_displacement(self, frequency_hz: float) -> float:
        """In that shape, at any instant."""
        moves = self.shape(frequency_hz)[:, :3]
        return float(np.sqrt(((np.abs(moves) ** 2).sum(axis=1) + np.abs((moves**2).sum(axis=1))).max() / 2))

    @property
    def peak(self) -> dict[str, Any]:
        return _summary(self.peaks)

    @property
    def probes(self) -> list[dict[str, Any]]:
        return [{"name": each.name} | _summary(each.readings) for each in self.stations if self.settings.probes]

    def summary(self) -> dict[str, Any]:
        """What `modescope respond --json` prints."""
        return {
            "type": self.settings.type,
            "peak": self.peak,
            "probes": self.probes,
            "effective_mass": self.effective_mass,
            "modes": [asdict(mode) for mode in self.modes],
            "dofs": self.unknowns,
            "basis_error": self.basis_error,
            "warnings": list(self.warnings),
        }

    def __getitem__(self, key: str) -> Any:
        return self.summary()[key]


def _summary(readings: dict[str, Reading]) -> dict[str, Any]:
    summary: dict[str, Any] = {name: reading.value for name, reading in readings.items()}
    if readings["displacement"].frequency_hz is not None:
        summary["frequency_hz"] = readings["displacement"].frequency_hz
        summary["frequencies_hz"] = {name: reading.frequency_hz for name, reading in readings.items()}
    places, stress = {name: list(reading.place) for name, reading in readings.items()}, readings["von_mises"]
    return summary | {"places": places, "fibre": stress.fibre, "mesh_dependent": bool(stress.singular)}
