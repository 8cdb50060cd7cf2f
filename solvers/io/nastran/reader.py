"""From a Nastran deck's text to its DeckData."""

from ..translation.deck_data import DeckData
from ..translation.import_log import ImportLog
from ..translation.lines import Source
from .attachments import Attachments
from .cards import read_sections
from .control import read_control
from .grids import Grids
from .materials import Materials
from .selections import add_supports, hold_loose_masses, refuse_selected, wanted_modes
from .shells import add_sections, cells_of, shell_cards
from .unused import account_for_rest


def read_nastran(source: Source, log: ImportLog) -> DeckData:
    lines, bulk = read_sections(source, log)
    control = read_control(lines, bulk, log)
    grids, shells = Grids(bulk), shell_cards(bulk)
    deck = DeckData(grids.points, grids.labels, cells_of(shells, grids, log))
    grids.add_axes_and_supports(deck)
    mass_factor = control.parameter("WTMASS", 1.0)
    if mass_factor != 1:
        log.read.append(f"Every mass and density is multiplied by WTMASS, {mass_factor:g}.")
    add_sections(shells, bulk, grids, Materials(bulk, deck, mass_factor, log), deck, log)
    Attachments(bulk, grids, deck, mass_factor, log).read()
    add_supports(bulk, control, grids, deck, log)
    if control.switch("AUTOSPC") != "NO":
        hold_loose_masses(deck)
    refuse_selected(bulk, control, log)
    deck.wanted = wanted_modes(bulk, control, log)
    if control.switch("COUPMASS") == "NO" or (
        control.switch("COUPMASS") != "YES" and control.parameter("COUPMASS", -1) <= 0
    ):
        deck.lumped = "as the deck does not ask for coupled mass"
    account_for_rest(bulk, control, log)
    return deck
