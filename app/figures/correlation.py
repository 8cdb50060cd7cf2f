"""A study beside another study or a test: the MAC matrix, the paired frequencies and the paired shapes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...solvers.core.arrays import Reals
from ...solvers.core.errors import InputError
from ...solvers.mesh import topology
from ...solvers.mesh.mesh import Mesh
from ...solvers.model import units
from ...solvers.post.correlation import Correlation, Reference, closest_mixture, correlate
from ...solvers.post.registration import Landmark, registered, registered_by
from ...solvers.results.columns import Value, figures
from ...solvers.results.study import Mode, Study
from ..scene.motion import presentable
from ..state.requests import ShownShape
from .figure import Figure, Note, Scale, Series, Style, blank, in_twos

Cell = tuple[int | None, int | None]
"""A mode of ours and one of theirs, from 0; None for a partner that was not found."""
# More would only blacken the plot, or bury it in labels.
_MOST_DOTS, _MOST_LABELS = 3000, 60


def _hertz(mode: Mode) -> float:
    return 0.0 if mode.rigid else mode.frequency_hz


@dataclass(frozen=True, eq=False)
class Match:
    study: Study
    reference: Reference
    correlation: Correlation

    @classmethod
    def of(
        cls, study: Study, reference: Reference, metres: float, landmarks: Sequence[Landmark] | None = ()
    ) -> "Match":
        """`metres` is the reference's unit of length, used where it states none.

        It is aligned by the `landmarks`; automatically if there are none; and not at all if they are None.
        """
        shapes = replace(reference.shapes, metres=reference.shapes.metres or metres)
        if landmarks is not None:
            try:
                shapes = registered_by(study, shapes, landmarks) if landmarks else registered(study, shapes)
            except InputError as error:
                # The plot must stay, for the places to be clicked again.
                shapes = replace(shapes, warnings=(str(error), *shapes.warnings))
        mesh = reference.mesh
        if mesh is not None and shapes.points is not None and shapes.points is not mesh.points:
            mesh = replace(mesh, points=shapes.points)
        return cls(study, Reference(shapes, mesh), correlate(study, shapes))

    @cached_property
    def plan(self) -> Reals:
        """The two axes of the model along which it is largest, as rows."""
        assert self.study.mesh is not None
        return np.eye(3)[np.sort(np.argsort(-np.ptp(self.study.mesh.points, axis=0), kind="stable")[:2])]

    def sensors(self, chosen: Cell) -> Figure:
        """Where the reference's points have come to lie on the model."""
        mesh, shapes, system = self.study.mesh, self.reference.shapes, self.study.model.units
        if mesh is None or shapes.points is None:
            return blank("The reference has no geometry: its points are matched to nodes by number.")
        nodes, length = mesh.points @ self.plan.T, system.label(units.LENGTH)
        step = len(shapes.points) // _MOST_DOTS + 1
        placed = shapes.points[::step] @ self.plan.T * (shapes.metres or system.metres) / system.metres
        start, end = nodes[topology.boundary(mesh).T] if (mesh.dimensions == 2).any() else np.empty((2, 0, 2))
        series = [
            Series("Model", Style("dots", "grid", 3), *nodes[:: len(nodes) // _MOST_DOTS + 1].T),
            Series("", Style("segments", "muted", 1.5), *(in_twos(start[:, k], end[:, k]) for k in (0, 1))),
            Series("Sensor", Style("dots", "accent", 7), *placed.T, fit=False),
        ]
        labelled = zip(placed, shapes.labels, strict=True) if len(placed) <= _MOST_LABELS else ()
        across, up = (Scale(f"{'xyz'[axis]} ({length})") for axis in self.plan.argmax(axis=1))
        gap = float(self.correlation.distances.max())
        heading = f"All within {units.amount(gap, length, 2)} of a node" if gap > 1e-6 * mesh.span else "All on nodes"
        notes = tuple(Note(x, y, f" {name}") for (x, y), name in labelled)
        return Figure(across, up, series, heading, notes=notes)

    @property
    def cells(self) -> list[Cell]:
        """Each of our modes, then those of theirs that are left over."""
        partners = {pair.own: pair.other for pair in self.correlation.pairs}
        ours, theirs = self.correlation.mac.shape
        spare = sorted(set(range(theirs)) - set(partners.values()))
        return [*((own, partners.get(own)) for own in range(ours)), *((None, other) for other in spare)]

    def rows(self) -> list[list[Value]]:
        pairs, their_hertz = {pair.own: pair for pair in self.correlation.pairs}, self.reference.shapes.frequencies_hz
        rows = []
        for own, other in self.cells:
            pair = None if own is None else pairs.get(own)
            row: list[Value] = [None, None] if own is None else [own + 1, _hertz(self.study.modes[own])]
            row += [None, None] if other is None else [other + 1, float(their_hertz[other])]
            row.append(None if pair is None or pair.difference is None else 100 * pair.difference)
            rows.append([*row, None if pair is None else pair.mac])
        return rows

    def matrix(self, chosen: Cell) -> Figure:
        mac, (own, other) = self.correlation.mac, chosen
        ours, theirs = np.indices(mac.shape) + 1
        series = [Series("MAC", Style("cells", "accent"), ours.ravel(), theirs.ravel(), mac.ravel(), listed=False)]
        heading = "MAC: 1 for the same shape, 0 for unlike ones"
        if own is not None and other is not None:
            x, y = np.add(own + 1, [-0.5, 0.5, 0.5, -0.5]), np.add(other + 1, [-0.5, -0.5, 0.5, 0.5])
            series.append(Series("", Style("area", "shift", 2, hollow=True), x, y))
            heading = f"MAC {mac[own, other]:.3f}"
        across = Scale("Mode of this model", whole=True, including=(0.5, mac.shape[0] + 0.5))
        return Figure(across, Scale("Reference mode", whole=True, including=(0.5, mac.shape[1] + 0.5)), series, heading)

    def frequencies(self, chosen: Cell) -> Figure:
        pairs = self.correlation.pairs
        ours, theirs = np.array([pair.own_hz for pair in pairs]), np.array([pair.other_hz for pair in pairs])
        top, marked = float(np.max([ours, theirs], initial=0)), [(pair.own, pair.other) == chosen for pair in pairs]
        series = [
            Series("Equal", Style("line", "muted", dashed=True), [0, top], [0, top]),
            Series("Pair", Style("dots", "accent", 7), ours, theirs),
            Series("", Style("dots", "text", 14, hollow=True), ours[marked], theirs[marked]),
        ]
        return Figure(Scale("This model (Hz)"), Scale("Reference (Hz)"), series)

    def shapes(self, chosen: Cell) -> list[ShownShape]:
        own, other = chosen
        theirs = None if other is None else self._their_shape(other)
        return [*([] if own is None else [self._our_shape(own, other, theirs)]), *([theirs] if theirs else [])]

    def _their_shape(self, other: int) -> ShownShape:
        assert self.study.mesh is not None
        shapes, mesh = self.reference.shapes, self.reference.mesh
        if mesh is None:
            mesh = Mesh(self.study.mesh.points[self.correlation.nodes] if shapes.points is None else shapes.points, {})
        caption = f"Reference {other + 1}: {figures(shapes.frequencies_hz[other], 5)} Hz"
        return ShownShape(mesh, presentable(np.nan_to_num(shapes.shapes[other]) @ shapes.axes), caption)

    def _our_shape(self, own: int, other: int | None, theirs: ShownShape | None) -> ShownShape:
        """In step with theirs. Any mixture of a repeated mode is a mode too, so the one most like theirs is taken."""
        study, mode = self.study, self.study.modes[own]
        assert study.mesh is not None
        shape = study.shape(mode.index)
        pair = next((pair for pair in self.correlation.pairs if (pair.own, pair.other) == (own, other)), None)
        if pair is not None and theirs is not None:
            shapes = self.reference.shapes
            measured = presentable(np.nan_to_num(shapes.shapes[pair.other]))
            shape = closest_mixture(study, pair.plane, self.correlation.nodes, measured, shapes.axes)
        return ShownShape(study.mesh, shape, f"Mode {mode.index}: {figures(_hertz(mode), 5)} Hz")
