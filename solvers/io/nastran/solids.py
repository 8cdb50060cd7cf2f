"""CTETRA, CPYRAM, CPENTA and CHEXA, with PSOLID."""

import numpy as np

from ..translation.deck_data import SOLID, Named
from ..translation.sections import add_solid_section
from .elements import Elements


def add_solids(elements: Elements) -> None:
    rows, materials = elements.rows("CTETRA", "CPYRAM", "CPYRA", "CPENTA", "CHEXA"), elements.materials
    for card, own in elements.by_property(rows, SOLID, "PSOLID"):
        with elements.log.attempt():
            if card.text(6) not in ("", "SMECH"):
                raise card.unsupported(f"with FCTN = {card.text(6)}")
            material, frame = materials.use(materials.card(card, 1, "MAT1", "MAT9", "MAT11")), None
            if "young" not in material.table:
                if card.integer(2, "CORDM", 0) < 0:
                    raise card.unsupported("with its material's axes in each element's own system")
                frame = elements.grids.frame(card.line, card.integer(2, "CORDM", 0))
            section = Named(f"PSOLID {card.integer(0, 'PID')}", {"material": material.name}, card.line)
            add_solid_section(elements.deck, section, own, frame, np.eye(3))
