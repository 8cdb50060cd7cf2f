"""PSHELL, PCOMP, PCOMPG and PSHEAR."""

import math

import numpy as np

from ...core.arrays import Reals
from ..translation.checks import checked_section
from ..translation.deck_data import PLANE_STRAIN, PLANE_STRESS, SHELL, Named, Table
from ..translation.import_log import DAMPING, ImportLog
from .cards import Card
from .materials import IN_SHELLS, Materials, in_plane, ply_shear, rigid_shear


def family_of(card: Card) -> int:
    bending = card.integer(3, "MID2", 0) if card.name == "PSHELL" else 1
    return PLANE_STRAIN if bending == -1 else SHELL if bending else PLANE_STRESS


def section_of(card: Card, materials: Materials, log: ImportLog) -> Named:
    """A PSHELL may leave its thickness to the elements."""
    shell = card.name == "PSHELL"
    return _named(
        card, _shell(card, materials, log) if shell else _laminate(card, materials, log), 7 if shell else 2, materials
    )


def shear_panel(card: Card, materials: Materials, log: ImportLog) -> Named:
    if card.vector(4, "F1 or F2", 2).any():
        log.refuse(card.line, "PSHEAR with F1 or F2", "can be modelled only without the stiffness along its edges")
    material = materials.use(materials.card(card, 1, "MAT1"), own_shear=True)
    return _named(card, {"material": material.name, "thickness": card.real(2, "T")}, 3, materials)


def _named(card: Card, table: Table, mass_field: int, materials: Materials) -> Named:
    if mass := card.real(mass_field, "NSM", 0.0):
        table["added_mass"] = table.get("added_mass", 0.0) + materials.mass_factor * mass
    return checked_section(Named(f"{card.name} {card.integer(0, 'PID')}", table, card.line))


def _shell(card: Card, materials: Materials, log: ImportLog) -> Table:
    has_membrane = card.integer(1, "MID1", 0) != 0
    membrane = materials.card(card, 1 if has_membrane else 3, *IN_SHELLS)
    table: Table = {"material": materials.use(membrane).name}
    if thickness := card.real(2, "T", 0.0):
        table["thickness"] = thickness
    if not has_membrane:
        log.warn(
            "a PSHELL without MID1 is given the membrane stiffness of MID2, so it has modes in its plane.", card.line
        )
    if family_of(card) == PLANE_STRESS:
        log.warn("a PSHELL without MID2 does not bend, so it has stiffness only within its plane.", card.line)
    if family_of(card) != SHELL:
        return table
    return table | _bending(card, in_plane(membrane), materials) | _shear(card, membrane, materials, log)


def _bending(card: Card, membrane: Reals, materials: Materials) -> Table:
    bending = card.real(4, "12I/T**3", 1.0) * in_plane(materials.card(card, 3, *IN_SHELLS))
    ratio = float(np.trace(bending) / (np.trace(membrane) or 1.0))
    coupled = card.integer(10, "MID4", 0)
    if not coupled and np.allclose(bending, ratio * membrane, rtol=1e-4, atol=0):
        return {} if math.isclose(ratio, 1) else {"bending_ratio": ratio}
    if not (thickness := card.real(2, "T", 0.0)):
        raise card.unsupported("with MID4 or a MID2 unlike its MID1, but no thickness of its own,")
    # Nastran's curvature shortens the fibres above the middle surface.
    coupling = -(thickness**2) * in_plane(materials.card(card, 10, *IN_SHELLS)) if coupled else np.zeros((3, 3))
    return {"stiffness": np.block([[thickness * membrane, coupling], [coupling, thickness**3 / 12 * bending]]).tolist()}


def _shear(card: Card, membrane: Card, materials: Materials, log: ImportLog) -> Table:
    """As a factor on the membrane material's own moduli where it can be, so that the thickness may vary."""
    own = ply_shear(membrane)
    if membrane.name == "MAT1":
        own = np.full(2, in_plane(membrane)[2, 2])
    stiffest = rigid_shear(materials.card(card, 3, *IN_SHELLS))
    moduli = stiffest * np.diag(own / own.min())
    if card.integer(5, "MID3", 0):
        source, ratio = materials.card(card, 5, *IN_SHELLS), card.real(6, "TS/T", 5 / 6)
        given = in_plane(source)[:2, :2] if source.name == "MAT2" else np.diag(ply_shear(source))
        if ratio <= 0:
            raise card.line.error("TS/T of PSHELL must be greater than zero. Correct it.")
        if np.diag(given).all():
            moduli = ratio * given * min(1.0, stiffest / abs(ratio * np.diag(given).min()))
    factors = np.diag(moduli) / own
    if moduli[0, 1] or not math.isclose(factors[0], factors[1], rel_tol=1e-3):
        if card.real(2, "T", 0.0):
            return {"shear_stiffness": (card.real(2, "T") * moduli).tolist()}
        log.warn("MID3 is stiffer in shear one way than the other, and is given the mean of the two.", card.line)
    correction = float(np.sqrt(np.abs(factors.prod())))
    return {} if math.isclose(correction, 5 / 6, rel_tol=1e-4) else {"shear_correction": float(f"{correction:.12g}")}


def _laminate(card: Card, materials: Materials, log: ImportLog) -> Table:
    if card.text(7) not in ("", "SYM", "SMEAR"):
        log.refuse(card.line, f"{card.name} with LAM = {card.text(7)}", "can be modelled only ply by ply")
    if card.real(6, "GE", 0.0):
        log.ignore(f"GE of {card.name}", DAMPING)
    layers: list[Table] = []
    cards: list[Card] = []
    for start in range(8, len(card.fields), 4) if card.name == "PCOMP" else range(9, len(card.fields), 8):
        if any(card.fields[start - (card.name == "PCOMPG") : start + 4]):
            layers.append(_ply(card, start, layers[-1] if layers else {}, materials))
            cards.append(materials.card(card, start, *IN_SHELLS) if card.text(start) else cards[-1])
    if not layers:
        raise card.line.error(f"{card.name} has no plies. Add them on the lines after it.")
    layers += layers[::-1] if card.text(7) == "SYM" else []
    half = sum(layer["thickness"] for layer in layers) / 2
    offset = card.real(1, "Z0", -half) + half
    if card.text(7) == "SMEAR":
        if abs(offset) > 1e-6 * half:
            raise card.unsupported("with LAM = SMEAR and an offset Z0")
        return _smeared(layers, cards, materials)
    return {"layers": layers} | ({"offset": offset} if abs(offset) > 1e-6 * half else {})


def _smeared(layers: list[Table], cards: list[Card], materials: Materials) -> Table:
    """The plies' order is ignored: it bends as a plate of their mean moduli, without shear deformation."""
    thicknesses, membrane = np.array([layer["thickness"] for layer in layers]), np.zeros((3, 3))
    for layer, card in zip(layers, cards, strict=True):
        angle = math.radians(layer.get("degrees", 0.0))
        c, s = math.cos(angle), math.sin(angle)
        to_ply = np.array([[c * c, s * s, c * s], [s * s, c * c, -c * s], [-2 * c * s, 2 * c * s, c * c - s * s]])
        membrane += layer["thickness"] * to_ply.T @ in_plane(card) @ to_ply
    total, densities = float(thicknesses.sum()), np.array([materials.density(card) for card in cards])
    # A section has one material for its mass, so the heavier plies' excess is added to the lightest's.
    excess = float(thicknesses @ (densities - densities.min()))
    return {
        "material": layers[int(densities.argmin())]["material"],
        "thickness": total,
        "stiffness": np.kron(np.diag([1.0, total**2 / 12]), (membrane + membrane.T) / 2).tolist(),
        "shear_stiffness": (total * max(map(rigid_shear, cards)) * np.eye(2)).tolist(),
    } | ({"added_mass": excess} if excess else {})


def _ply(card: Card, start: int, below: Table, materials: Materials) -> Table:
    """A blank material or thickness is that of the ply below."""
    name = below.get("material")
    if card.text(start) or not below:
        name = materials.use(materials.card(card, start, *IN_SHELLS), own_shear=True).name
    layer = {"material": name, "thickness": card.real(start + 1, "the thickness of a ply", below.get("thickness"))}
    degrees = card.real(start + 2, "THETA", 0.0)
    return layer | {"degrees": degrees} if degrees else layer
