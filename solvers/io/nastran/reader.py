"""From a Nastran deck to a draft."""

from ..translation.draft import Draft
from ..translation.ledger import Ledger
from ..translation.lines import Source
from .attachments import Attachments
from .cards import read_sections
from .control import read_control
from .grids import Grids
from .materials import Materials
from .selections import add_supports, hold_loose_masses, refuse_selected, wanted_modes
from .shells import add_sections, cells_of, shell_cards
from .unused import account_for_rest


def read_nastran(source: Source, ledger: Ledger) -> Draft:
    lines, bulk = read_sections(source, ledger)
    control = read_control(lines, bulk, ledger)
    grids, shells = Grids(bulk), shell_cards(bulk)
    draft = Draft(grids.points, grids.labels, cells_of(shells, grids, ledger))
    grids.add_axes_and_supports(draft)
    mass_factor = control.parameter("WTMASS", 1.0)
    if mass_factor != 1:
        ledger.read.append(f"Every mass and density is multiplied by WTMASS, {mass_factor:g}.")
    add_sections(shells, bulk, grids, Materials(bulk, draft, mass_factor, ledger), draft, ledger)
    Attachments(bulk, grids, draft, mass_factor, ledger).read()
    add_supports(bulk, control, grids, draft, ledger)
    if control.switch("AUTOSPC") != "NO":
        hold_loose_masses(draft)
    refuse_selected(bulk, control, ledger)
    draft.wanted = wanted_modes(bulk, control, ledger)
    if control.switch("COUPMASS") == "NO" or (
        control.switch("COUPMASS") != "YES" and control.parameter("COUPMASS", -1) <= 0
    ):
        draft.lumped = "as the deck does not ask for coupled mass"
    account_for_rest(bulk, control, ledger)
    return draft
