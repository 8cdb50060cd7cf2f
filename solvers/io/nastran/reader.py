"""From a Nastran deck's text to its DeckData."""

from ..translation.deck_data import DeckData
from ..translation.import_log import ImportLog
from ..translation.lines import Source
from ..translation.loose_nodes import hold_idle_twist, hold_loose_nodes
from ..translation.mesh import fill_missing_middles
from .attachments import Attachments
from .beams import add_beams
from .cards import read_sections
from .control import read_control
from .design import take_initial_design
from .elements import Elements, cells_of, element_cards
from .grids import Grids
from .materials import Materials
from .preload import add_preload
from .rigid import add_equation, add_rigid_elements
from .selections import selected_cards, supports_of, wanted_modes
from .shells import add_shells
from .smeared_mass import add_smeared_mass
from .solids import add_solids
from .unused import account_for_rest

_ROD_MASS = (
    "with COUPMASS a rod has its consistent mass in every direction. Nastran's differs, "
    "so a truss whose mass is mostly its rods' can be several percent higher here."
)


def read_nastran(source: Source, log: ImportLog) -> DeckData:
    lines, bulk = read_sections(source, log)
    control = read_control(lines, bulk, log)
    if control.optimises:
        take_initial_design(bulk, log)
    grids, cards = Grids(bulk), element_cards(bulk)
    deck = DeckData(grids.points, grids.labels, cells_of(cards, grids))
    grids.add_axes_and_supports(deck)
    mass_factor = control.parameter("WTMASS", 1.0)
    if mass_factor != 1:
        log.read.append(f"Every mass and density is multiplied by WTMASS, {mass_factor:g}.")
    elements = Elements(cards, bulk, grids, Materials(bulk, deck, mass_factor, log), deck, log)
    add_shells(elements)
    add_solids(elements)
    add_beams(elements)
    fill_missing_middles(deck)
    add_smeared_mass(selected_cards("NSM", bulk, control, log), elements)
    Attachments(bulk, grids, deck, mass_factor, log).read()
    add_rigid_elements(bulk, grids, deck, log)
    for card in selected_cards("MPC", bulk, control, log):
        add_equation(card, grids, deck)
    for card in selected_cards("SPC", bulk, control, log):
        deck.supports += supports_of(card, grids, log, control.preload is not None)
    add_preload(elements, control)
    deck.holds_unresisted = control.switch("AUTOSPC") not in ("NO", "N")
    if deck.holds_unresisted:
        hold_loose_nodes(deck)
    hold_idle_twist(deck)
    deck.wanted = wanted_modes(bulk, control, log)
    if control.switch("COUPMASS") == "NO" or (
        control.switch("COUPMASS") != "YES" and control.parameter("COUPMASS", -1) <= 0
    ):
        deck.lumped = "as the deck does not ask for coupled mass"
    elif len(rods := elements.rows("CROD", "CONROD", "CTUBE")):
        log.warn(_ROD_MASS, cards[rods[0]].line)
    account_for_rest(bulk, control, log)
    return deck
