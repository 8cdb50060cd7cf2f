"""What [response] puts on the structure: its band, its level at each frequency, and its force on the unknowns."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Indices, Reals
from ...core.errors import InputError
from ...fem.attachments import node_shares
from ...fem.dofs import Dofs
from ...fem.fields import TRANSLATION
from ...fem.loads.pressure import pressed_cells
from ...fem.structure import Structure
from ...fem.summation import Summation
from ...fem.system import System
from ...io.spectra import read_spectrum
from ...mesh.interpolation import locate
from ...mesh.locate import is_on_mesh, nearest_node
from ...mesh.mesh import Mesh, point_text
from ...model import units
from ...model.model import Model
from ...model.schema.response import ResponseSettings
from ...model.selectors import select
from ...model.spectra import STANDARD_GRAVITY

# In cycles per pulse. Above it a half sine lifts a mode by less than 3% over the static deflection.
_PULSE_TOP = 20.0
_PULSE_BOTTOM = 0.05
# A band from zero starts at this share of its top, where the motion is static to twelve digits.
_STATIC = 1e-6


@dataclass(frozen=True, eq=False)
class Excitation:
    settings: ResponseSettings
    corners: Reals
    """In Hz: the ends of the band, and the rows of a spectrum."""
    levels: Reals
    """At those rows, in the model's units."""

    @staticmethod
    def of(model: Model) -> "Excitation":
        settings = model.spec.response
        if settings is None:
            raise InputError("The model has no [response]. Add one that says how the structure is shaken.")
        if settings.frequencies is not None:
            low, high = settings.frequencies
            return Excitation(settings, np.array([max(low, _STATIC * high), high]), np.ones(2))
        if settings.half_sine is not None:
            corners = np.array([_PULSE_BOTTOM, _PULSE_TOP]) / settings.half_sine.duration
            return Excitation(settings, corners, np.full(2, settings.half_sine.peak))
        given, gravity = settings.psd or settings.spectrum, STANDARD_GRAVITY / model.units.metres
        rows = (
            read_spectrum(model.files, given, "psd" if settings.psd else "spectrum")
            if isinstance(given, str)
            else np.array(given)
        )
        return Excitation(settings, rows[:, 0], rows[:, 1] * gravity ** (2 if settings.psd else 1))

    @property
    def band(self) -> tuple[float, float]:
        """In rad/s."""
        return 2 * np.pi * float(self.corners[0]), 2 * np.pi * float(self.corners[-1])

    @property
    def direction(self) -> Reals:
        """Of the base's motion; zero if it stands still."""
        return np.zeros(3) if self.settings.base is None else np.eye(3)["xyz".index(self.settings.base)]

    def level(self, hertz: Reals) -> Reals:
        """Straight between the rows on logarithmic axes, and constant beyond them."""
        with np.errstate(divide="ignore"):
            logarithms = np.maximum(np.log(self.levels), -1e9)
        return np.asarray(np.exp(np.interp(np.log(hertz), np.log(self.corners), logarithms)))

    def force(self, structure: Structure, dofs: Dofs, system: System) -> Reals:
        """On the unknowns: of the given amplitude, or of a unit acceleration of the base."""
        settings = self.settings
        if settings.pressure is not None:
            summation = Summation(structure, dofs)
            state = None if system.static is None else system.static.vector
            coordinates = summation.coordinates(np.zeros(dofs.count) if state is None else state)
            pressed = pressed_cells(structure, dofs, settings.on, settings.pressure, "response")
            force = summation.vector((each.placed.numbers, each.forces(coordinates)) for each in pressed)
        elif settings.force is not None:
            _require_direction(structure, np.array(settings.force), "force")
            nodes, shares = self._loaded_nodes(structure)
            rows = structure.nodes.rows(nodes, TRANSLATION, structure.nodes.axes @ settings.force)
            force = dofs.on_unknowns(rows).T @ shares
        else:
            assert system.rigid_inertia is not None
            _require_direction(structure, self.direction, "base")
            _require_suited_base(structure, system, self.direction)
            force = -system.rigid_inertia @ self.direction * (settings.acceleration or 1.0)
        if not force.any():
            raise InputError("response: it acts only where the structure is held. Choose another place or direction.")
        return np.asarray(force)

    def _loaded_nodes(self, structure: Structure) -> tuple[Indices, Reals]:
        """A force at a point acts just there, even between nodes."""
        places = self.settings.on
        if not all(place.near and not place.radius for place in places):
            return node_shares(structure, places, "response")
        parts = [weights_at(structure.model, structure.mesh, place.near or (), "response.on") for place in places]
        nodes, weights = map(np.concatenate, zip(*parts, strict=True))
        return nodes, weights / len(parts)


def _require_direction(structure: Structure, vector: Reals, key: str) -> None:
    own = structure.nodes.axes @ vector
    if np.linalg.norm(own - structure.fields.available(TRANSLATION) @ own) > 1e-6 * np.linalg.norm(own):
        way, advice = ("in", 'Set kind = "shell", or drive it') if structure.fields.deflects else ("out of", "Drive it")
        raise InputError(
            f"response.{key}: this {structure.name} model cannot move {way} its own plane. "
            f"{advice} {'along its normal' if structure.fields.deflects else 'within the plane'}."
        )


def _require_suited_base(structure: Structure, system: System, direction: Reals) -> None:
    spec = structure.model.spec
    for load in (load for load in spec.loads if load.speed):
        if np.linalg.norm(np.cross(load.axis, direction)) > 1e-6 * np.linalg.norm(load.axis):
            raise InputError(
                "response.base: a structure that spins can be shaken only along its axis, since any other "
                "direction turns in its own frame. Shake it along the axis, or remove the spin."
            )
    assert system.expansion is not None
    for index, support in ((k, each) for k, each in enumerate(spec.supports, 1) if each.type == "symmetry"):
        # In a mirror plane that holds the direction, some node is free to move along it.
        nodes = select(structure.mesh, support.on, "").nodes
        rows = [system.expansion[6 * nodes + axis] for axis in range(3)]
        spans = np.array([[one.multiply(other).sum(axis=1) for one in rows] for other in rows]).T
        freedom = (np.linalg.pinv(spans, rtol=1e-9, hermitian=True) @ spans @ direction) @ direction
        if spans.any() and freedom.max() < 0.999:
            raise InputError(
                f"response.base: it moves across the mirror plane of supports[{index}], so the two halves do not move "
                "alike. Model the whole structure."
            )


def weights_at(model: Model, mesh: Mesh, near: tuple[float, ...], where: str) -> tuple[Indices, Reals]:
    """The nodes and weights that interpolate at a point. One of two coordinates takes the z of the nearest node."""
    (node, gap), unit = nearest_node(mesh, near), model.units.label(units.LENGTH)
    if not is_on_mesh(mesh, near):
        raise InputError(
            f"{where}: the point {point_text(near)} lies off the structure, {gap:.3g} {unit} from the nearest node, "
            f"{point_text(mesh.points[node, : len(near)])}. Check the point and its units."
        )
    point = np.array([*near, *mesh.points[node, len(near) :]])
    for _ in range(1 if len(near) == 3 else 4):
        found = locate(mesh, point[None])
        point[len(near) :] = (found.values @ mesh.points)[0, len(near) :]
    if gap <= max(float(found.gaps[0]), 1e-9 * mesh.span):
        return np.array([node]), np.ones(1)
    kept = np.abs(found.values.data) > 1e-7
    return found.values.indices[kept].astype(np.int64), found.values.data[kept]
