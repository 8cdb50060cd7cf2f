"""Warnings about what was assembled."""

from collections.abc import Iterator

import numpy as np

from ..mesh import topology
from ..mesh.faces import faces_among
from ..model.schema.attachment import DOFS, Absorber, Link, PointMass, Support
from ..model.schema.material import MeasuredTable
from ..model.selectors import select
from .attachments import link_attachment, rigid_readings
from .fields import ROTATION, TRANSLATION
from .materials.laws import measured_fit
from .structure import Structure

# Measurements scatter by a few percent; a miss of a tenth is the table's own fault.
_POOR_FIT = 0.1


def assembly_warnings(structure: Structure) -> Iterator[str]:
    spec = structure.model.spec
    for name in structure.materials():
        if isinstance(spec.materials[name].damping, MeasuredTable) and not spec.solve.undamped:
            yield from _table_warnings(structure, name)
    for family in structure.families:
        yield from family.warnings()
    yield from singular_points(structure)
    yield from _grounding_links(structure)


def singular_points(structure: Structure) -> Iterator[str]:
    """A point of a plate cannot take a moment, nor one of a membrane or solid a force: the energy is infinite."""
    spec, mesh = structure.model.spec, structure.mesh
    turning, stiffened = np.zeros((2, len(structure.nodes)), dtype=bool)
    for family in structure.families:
        turning |= family.nodes_using(ROTATION)
        stiffened |= family.nodes_using(TRANSLATION) & (family.dimension == 1)
    yield from _solid_edges(structure)
    in_cells = topology.cell_nodes(mesh)
    for key in ("supports", "masses", "springs", "dashpots", "absorbers"):
        for index, table in enumerate(getattr(spec, key)):
            for place in (place for place in table.on if (place.near and not place.radius) or place.box):
                nodes = select(mesh, [place], "").nodes
                if len(nodes) > 1 or stiffened[nodes[0]] or nodes[0] not in in_cells:
                    continue
                if not turning[nodes[0]] or _takes_a_moment(table):
                    centre = ", ".join(f"{value:.6g}" for value in place.near or mesh.points[nodes[0]])
                    yield (
                        f"{key}[{index + 1}] acts at a single point{' and resists turning' * bool(turning[nodes[0]])}, "
                        "so the frequencies keep changing as the mesh is refined. Give it its real size: "
                        f"on = {{ near = [{centre}], radius = ... }}."
                    )
                    break


def _solid_edges(structure: Structure) -> Iterator[str]:
    mesh = structure.mesh
    in_solids = topology.cell_nodes(mesh, np.flatnonzero(mesh.dimensions == 3))
    for index, support in enumerate(structure.model.spec.supports if len(in_solids) else ()):
        held = [select(mesh, [place], "").nodes for place in support.on if place.box]
        if any(len(each) > 1 and np.isin(each, in_solids).all() and not faces_among(mesh, each).cells for each in held):
            yield (
                f"supports[{index + 1}] holds a solid along a line, so the frequencies keep falling as the mesh is "
                "refined. Hold a strip of its face, as wide as the real support."
            )


def _takes_a_moment(table: Support | PointMass | Link | Absorber) -> bool:
    if isinstance(table, Support):
        return table.type in ("clamped", "fixed") or not {"rx", "ry"}.isdisjoint(table.dofs or ())
    if isinstance(table, PointMass) and any((*(table.inertia or ()), *(table.offset or ()))):
        return True
    return table.dof in DOFS[3:]


def _grounding_links(structure: Structure) -> Iterator[str]:
    """A spring across the line between its ends pushes with a couple, which only the ground can take."""
    doubtful = []
    for index, spring in enumerate(structure.model.spec.springs):
        if spring.to is not None and not any(place.nodes or place.name for place in spring.to):
            readings = rigid_readings(structure, link_attachment(structure, spring, "stiffness", 1.0, "").rows)
            scales = np.repeat([1.0, structure.mesh.span], 3) if spring.dof in DOFS[:3] else 1.0
            doubtful += [index] * bool(np.abs(readings / scales).max() > 1e-3)
    for index in doubtful[:1] if structure.fields.rotates else ():
        yield (
            f"springs[{index + 1}] joins two places that are not in line with it, so it also resists the turning of "
            "the whole structure, as if tied to the ground. Join them with a rod or a beam, or put them in line."
        )


def _table_warnings(structure: Structure, name: str) -> Iterator[str]:
    fit, solve = measured_fit(structure.model, name), structure.model.spec.solve
    if fit.error > _POOR_FIT:
        yield (
            f"The causal law fitted to the table of material '{name}' misses it by up to {fit.error:.0%}. "
            "A material with loss must stiffen with frequency: check the table, or use a loss factor."
        )
    if solve.interval is not None and solve.unit != "eigenvalue":
        top = solve.interval[1] / (1 if solve.unit == "hz" else 2 * np.pi)
        if top > 1.001 * fit.hertz[-1]:
            yield (
                f"The table of material '{name}' ends at {fit.hertz[-1]:g} Hz, below the top of the band. "
                "Modes above that rest on the fitted law alone."
            )
