"""What must be known of a STEP, IGES or BREP file before the mesher reads its geometry."""

import re
from dataclasses import dataclass

from ..core.errors import InputError
from ..model import units
from ..model.files import decode

_SOLID = re.compile(r"\b(MANIFOLD_SOLID_BREP|BREP_WITH_VOIDS|FACETED_BREP)\s*\(")
_PROSE = re.compile(r"'[^']*'|/\*.*?(?:\*/|\Z)", re.DOTALL)
_UNITS = {"INCH": "in", "FOOT": "ft", "MILLI": "mm", "CENTI": "cm", "MICRO": "um", "METRE": "m", "METER": "m"}
_IGES_UNITS = {"1": "in", "2": "mm", "4": "ft", "6": "m", "8": "mil", "9": "um", "10": "cm"}


@dataclass(frozen=True, eq=False)
class Step:
    data: bytes
    """The file as UTF-8."""
    unit: str | None
    faces: int
    """How many it lists, where that is easily told."""
    is_solid: bool | None = False
    """None if only sewing its faces can tell."""
    file: str = "model.step"
    """A name from which the mesher knows the format."""

    @property
    def millimetres(self) -> float:
        """The file's unit, in those that the mesher converts it to."""
        return 1000 * units.si_factor(self.unit or "mm", units.LENGTH)


def read_step(data: bytes, name: str) -> Step:
    text = decode(data, name).lstrip()
    if not text.startswith("ISO-10303-21") or "END-ISO-10303-21" not in text:
        raise InputError(f"{name} is not a whole STEP file: it is damaged or cut short. Export it again.")
    # The mesher would pass over a damaged face without a word.
    entities = _PROSE.sub("", text)
    for number in sorted(set(re.findall(r"#(\d+)", entities)) - set(re.findall(r"#(\d+)\s*=", entities)))[:1]:
        raise InputError(f"{name} is damaged: it refers to #{number[:20]}, which it does not hold. Export it again.")
    faces = len(re.findall(r"\b(?:ADVANCED_FACE|FACE_SURFACE)\s*\(", entities))
    if not faces and not re.search(r"(TRIMMED|BOUNDED|SPLINE)_SURFACE", entities):
        raise InputError(
            f"{name} holds no surface and no solid. Export the part itself, not its sketch or a link to it."
        )
    return Step(text.encode(), _length_unit(text), faces, _SOLID.search(entities) is not None)


def read_iges(data: bytes, name: str) -> Step:
    """Column 73 of each line names its section. The fourteenth global parameter is the unit."""
    lines = decode(data, name).splitlines()
    if not {"G", "D", "P", "T"} <= {line[72:73] for line in lines}:
        raise InputError(f"{name} is not a whole IGES file: it is damaged, cut short or compressed. Export it again.")
    rest = "".join(line[:72] for line in lines if line[72:73] == "G")
    parameters: list[str] = []
    separator = rest[2] if rest.startswith("1H") else ","
    while rest and len(parameters) < 15:
        text = re.match(r"\s*(\d{1,4})H", rest)
        start = text.end() + int(text[1]) if text else 0
        value, _, following = rest[start:].partition(separator)
        parameters.append(rest[text.end() : start] if text else value.strip())
        rest = following
    flag, title = [*parameters, *[""] * 15][13:15]
    unit = _IGES_UNITS.get(flag or "1") or {"INCH": "in", "IN": "in", "MM": "mm", "M": "m"}.get(title.upper())
    if unit is None:
        raise InputError(f"{name} gives a unit that is not known ({flag[:9]}, {title[:9]}). Export it in millimetres.")
    # Columns count bytes.
    return Step("\n".join([*lines, ""]).encode("ascii", "replace"), unit, 0, None, "model.iges")


def read_brep(data: bytes, name: str) -> Step:
    """OpenCASCADE's own format, which has no unit."""
    text = decode(data, name)
    # The mesher never returns from a file that is cut short. A whole one ends by naming its outermost shape.
    if "CASCADE Topology" not in text[:200] or not re.search(r"\*\s*\n\s*\n[-+]1 \d+\s*(0\s*)?$", text[-200:]):
        raise InputError(f"{name} is not a whole BREP file in text form. Export it again, or as STEP.")
    return Step(text.encode(), None, 0, re.search(r"^So\s*$", text, re.MULTILINE) is not None, "model.brep")


def _length_unit(text: str) -> str:
    """A unit such as the inch is defined by a metric one, so it is looked for first."""
    stated = [entity.upper() for entity in text.split(";") if "LENGTH_UNIT" in entity]
    for entity in sorted(stated, key=lambda entity: "CONVERSION_BASED_UNIT" not in entity):
        for word, unit in _UNITS.items():
            if word in entity:
                return unit
    return "mm"
