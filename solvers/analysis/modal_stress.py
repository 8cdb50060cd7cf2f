"""The stress and strain of a mode, in every face, ply and fibre."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..core.arrays import Array, Reals
from ..core.atomic import check_writable
from ..core.errors import InputError
from ..core.progress import Progress, silent
from ..eigen.monitor import Monitor
from ..fem.dofs import Dofs
from ..fem.materials.laws import stiffening
from ..fem.recovery import strain_energy
from ..fem.stress import ENGINEERING, principal_values, turning, von_mises
from ..fem.stress_recovery import Strained, StressRecovery
from ..fem.structure import Structure
from ..io.vtu import write_vtu
from ..mesh.mesh import Mesh
from ..model.model import Model
from ..results.static import StaticState
from ..results.study import Study

WORST = "worst"
# Instants in half a cycle. The greatest principal value of a complex mode is then missed by less than 0.5%.
_PHASES = 16


def face_names(model: Model) -> list[str]:
    layers = max((len(section.layers or ()) for section in model.spec.sections), default=0)
    return [WORST, "top", "bottom", *(f"layer {number + 1}" for number in range(layers * (layers > 1)))]


def recovery_of(model: Model, mesh: Mesh | None, static: StaticState | None) -> StressRecovery:
    if mesh is None:
        raise InputError("A model of bare matrices has no cells, and so no stress.")
    if model.spec.is_loaded and (static is None or static.vector is None):
        raise InputError("The stress of a loaded structure needs its static state. Solve it again.")
    structure = Structure(model, mesh)
    return StressRecovery(structure, Dofs(structure), None if static is None else static.vector)


@dataclass(frozen=True, eq=False)
class _Fibre:
    span: slice
    faces: tuple[str, ...]
    stress: Array
    """(points, 6), in the points' own axes."""
    strain: Array
    """With the tensor's shears."""
    axes: Reals


class ModalStress:
    """Of a mode as the study scales it, at the nodes of `mesh`: the study's, cut open along every step in stress.

    `face` is "top", "bottom", "layer 1" and so on from the bottom, or "worst": whichever fibre has the greatest value.
    Where a section has no such face the values are NaN.
    """

    def __init__(self, recovery: StressRecovery, vector: Array, s: complex) -> None:
        self._recovery, self._vector, self._s, self.points = recovery, vector, s, recovery.smoothing.points
        if not recovery.structure.model.spec.vibrates:
            raise InputError("An equation has no material, and so no stress.")
        self._fibres = [fibre for part in recovery.recover(vector[:, None], Monitor()) for fibre in self._of(part)]
        self.faces = tuple(dict.fromkeys(face for fibre in self._fibres for face in fibre.faces))

    def _of(self, part: Strained) -> Iterator[_Fibre]:
        for fibre, stress, strain in zip(part.fibres, part.stresses, part.strains, strict=True):
            factor = stiffening(self._recovery.structure.model, fibre.material, np.array([abs(self._s.imag)]))[0]
            stress = (stress @ part.measures)[..., 0] * (factor if factor.imag else factor.real)
            yield _Fibre(part.span, fibre.faces, stress, (strain @ part.measures)[..., 0] / ENGINEERING, part.axes)

    @property
    def mesh(self) -> Mesh:
        return self.points.split(self._recovery.structure.mesh)

    def von_mises(self, face: str = WORST) -> Reals:
        """The greatest in a cycle."""
        return self._worst(face, lambda fibre: (von_mises(fibre.stress),) * 2)

    def stress(self, face: str = WORST) -> Array:
        """(points, 6): xx, yy, zz, xy, yz, zx, in the fibre of the greatest von Mises stress."""
        return self._worst(face, lambda fibre: (von_mises(fibre.stress), _global(fibre.axes, fibre.stress)), 6)

    def strain(self, face: str = WORST) -> Array:
        """In the same fibre, with the tensor's shears."""
        return self._worst(face, lambda fibre: (von_mises(fibre.stress), _global(fibre.axes, fibre.strain)), 6)

    def principal_stress(self, face: str = WORST) -> Reals:
        """(points, 3), the greatest first: in the fibre and at the instant where one of them is largest in size."""
        return self._worst(face, lambda fibre: _principal(fibre.stress), 3)

    def principal_strain(self, face: str = WORST) -> Reals:
        return self._worst(face, lambda fibre: _principal(fibre.strain), 3)

    def energy_density(self) -> Reals:
        """Per unit length, area or volume."""
        return smooth_energy(self._recovery, self._vector, self._s)[0]

    def _worst(self, face: str, measure: Callable[[_Fibre], tuple[Array, ...]], *width: int) -> Array:
        if face not in (*face_names(self._recovery.structure.model), *self.faces):
            raise InputError(f"The structure has no face '{face}'. It has: {', '.join([WORST, *self.faces])}.")
        count = len(self.points.nodes)
        sizes, values = np.full(count, -1.0), np.full((count, *width), 0.0 if face == WORST else np.nan)
        for fibre in (fibre for fibre in self._fibres if face == WORST or face in fibre.faces):
            size, own = measure(fibre)
            # The two faces of a plate tie, and rounding must not choose between them.
            worse, values = (
                size > sizes[fibre.span] * (1 + 1e-9),
                values.astype(np.result_type(values, own), copy=False),
            )
            sizes[fibre.span][worse], values[fibre.span][worse] = size[worse], own[worse]
        return values


def smooth_energy(recovery: StressRecovery, vector: Array, s: complex | None) -> tuple[Reals, dict[str, float]]:
    """The strain energy density at each stress point, as the mean of its cells', and each layer's share."""
    structure, (cells, points) = recovery.structure, recovery.smoothing.points.uses
    energy = strain_energy(structure.model, structure.mesh, vector, None if structure.model.spec.solve.undamped else s)
    meshed, count = cells < structure.mesh.cell_count, len(recovery.smoothing.points.nodes)
    uses = np.bincount(points[meshed], minlength=count)
    means = np.bincount(points[meshed], energy.density[cells[meshed]], count) / np.maximum(uses, 1)
    # A rib's energy is per length, so it shows that of the skin under it.
    nodes = recovery.smoothing.points.nodes
    return np.where(
        uses, means, recovery.smoothing.points.at_nodes(means, len(structure.mesh.points))[nodes]
    ), energy.shares


def _global(axes: Reals, tensors: Array) -> Array:
    return np.asarray((turning(axes) @ tensors[:, :, None])[:, :, 0])


def _principal(tensors: Array) -> tuple[Reals, Reals]:
    phases = np.exp(1j * np.pi * np.arange(_PHASES) / _PHASES) if np.iscomplexobj(tensors) else np.ones(1)
    values = principal_values(np.real(phases[:, None, None] * tensors))
    sizes = np.abs(values).max(axis=2)
    return sizes.max(axis=0), values[sizes.argmax(axis=0), np.arange(len(tensors))]


def export_stresses(study: Study, path: Path, progress: Progress = silent) -> None:
    """Every mode's shape and stress, as VTU on the mesh cut open along every step."""
    check_writable(path)
    recovery, digits = recovery_of(study.model, study.mesh, study.static), max(3, len(str(len(study.modes))))
    nodes = recovery.smoothing.points.nodes

    def fields() -> Iterator[tuple[str, Array]]:
        for mode in study.modes:
            progress(mode.index - 1, len(study.modes) + 1)
            own = ModalStress(recovery, study.vectors[:, mode.index - 1], mode.s)
            arrays = {"mode": study.shape(mode.index)[nodes, :3], "von_mises": own.von_mises()}
            arrays |= {"principal_stress": own.principal_stress(), "principal_strain": own.principal_strain()}
            arrays["energy_density"] = own.energy_density()
            for face in (face for face in own.faces if face != "layer 1" or "layer 2" in own.faces):
                arrays[f"von_mises_{face.replace(' ', '_')}"] = own.von_mises(face)
            for face in (face for face in ("top", "bottom") if face in own.faces):
                arrays |= {f"stress_{face}": own.stress(face), f"strain_{face}": own.strain(face)}
            for name, array in arrays.items():
                parts = {"_real": array.real, "_imag": array.imag} if np.iscomplexobj(array) else {"": array}
                yield from ((f"{name}_{mode.index:0{digits}}{ending}", part) for ending, part in parts.items())

    mesh = recovery.smoothing.points.split(recovery.structure.mesh)
    write_vtu(path, mesh, {"frequency_hz": study.frequencies_hz} if study.modes else {}, fields())
    progress(1, 1)
