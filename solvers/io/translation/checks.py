"""The model file's own rules, applied while the card and its line are still known."""

from pydantic import BaseModel, ValidationError

from ...model.errors import explain, spell
from ...model.schema.beam import Beam
from ...model.schema.material import Material
from ...model.schema.section import Section
from .deck_data import Named

# More than any real laminate has; each ply is validated and integrated apart.
MAX_PLIES = 2000


def checked_material(material: Named) -> Named:
    return _checked(Material, material, f"material {material.name}")


def checked_section(section: Named) -> Named:
    if len(section.table.get("layers", ())) > MAX_PLIES:
        raise section.line.error(f"a section may have at most {MAX_PLIES} plies. Join those that are alike.")
    return _checked(Section, section, f"section {section.name}")


def checked_beam(beam: Named) -> Named:
    _checked(Beam, beam._replace(table={"on": "all"} | beam.table), beam.name)
    return beam


def _checked(schema: type[BaseModel], named: Named, title: str) -> Named:
    try:
        schema.model_validate(named.table)
    except ValidationError as error:
        fault = explain(error, "", "")
        raise named.line.error(f"in {title}, {spell(fault.keys)} {fault.problem}") from None
    return named
