"""What must be known of a STEP file before the mesher reads its geometry."""

import re
from dataclasses import dataclass

from ..core.errors import InputError
from ..model.files import decode
from .surface import refuse_solid

_SOLID = re.compile(r"\b(MANIFOLD_SOLID_BREP|BREP_WITH_VOIDS|FACETED_BREP)\s*\(")
_PROSE = re.compile(r"'[^']*'|/\*.*?(?:\*/|\Z)", re.DOTALL)
_UNITS = {"INCH": "in", "FOOT": "ft", "MILLI": "mm", "CENTI": "cm", "MICRO": "um", "METRE": "m", "METER": "m"}


@dataclass(frozen=True, eq=False)
class Step:
    data: bytes
    """The file as UTF-8."""
    unit: str
    faces: int


def read_step(data: bytes, name: str) -> Step:
    text = decode(data, name).lstrip()
    if not text.startswith("ISO-10303-21") or "END-ISO-10303-21" not in text:
        raise InputError(f"{name} is not a whole STEP file: it is damaged or cut short. Export it again.")
    # The mesher would pass over a damaged face without a word.
    entities = _PROSE.sub("", text)
    for number in sorted(set(re.findall(r"#(\d+)", entities)) - set(re.findall(r"#(\d+)\s*=", entities)))[:1]:
        raise InputError(f"{name} is damaged: it refers to #{number[:20]}, which it does not hold. Export it again.")
    if solid := _SOLID.search(entities):
        refuse_solid(name, f"it holds a closed body ({solid[1]})")
    faces = len(re.findall(r"\b(?:ADVANCED_FACE|FACE_SURFACE)\s*\(", entities))
    if not faces and not re.search(r"(TRIMMED|BOUNDED|SPLINE)_SURFACE", entities):
        raise InputError(f"{name} holds no surface. Export the part's mid-surface, not its sketch or its assembly.")
    return Step(text.encode(), _length_unit(text), faces)


def _length_unit(text: str) -> str:
    """A unit such as the inch is defined by a metric one, so it is looked for first."""
    units = [entity.upper() for entity in text.split(";") if "LENGTH_UNIT" in entity]
    for entity in sorted(units, key=lambda entity: "CONVERSION_BASED_UNIT" not in entity):
        for word, unit in _UNITS.items():
            if word in entity:
                return unit
    return "mm"
