"""The executive and case control, and the parameters: which sets of the bulk data are in force."""

import re
from dataclasses import dataclass, field

from ..translation.import_log import LOADS, OUTPUT, UNSELECTED, ImportLog
from ..translation.lines import Line
from .cards import Bulk, Card

_COMMAND = re.compile(r"\s*([A-Z][A-Z0-9]*)\s*(\([^)]*\))?[\s=,]*(.*)")
# Commands may be cut to four letters.
_SELECTING = ("SPC", "MPC", "NSM", "METHOD", "TEMPERATURE")
_CHANGING = "K2GG M2GG K2PP M2PP A2GG TFL MFLUID BCONTACT BCSET BGSET BOLTLD RGYRO DEACTEL ALTER MALTER"
_LOADING = ("LOAD", "DLOAD", "LOADSET", "DEFORM")
_BUCKLING = ("5", "105", "BUCKLING", "SEBUCKL")
_NONLINEAR = ("106", "NLSTATIC", "400", "NONLIN", "401", "402", "600", "601")
_MATRIX_FACTORS = ("CK1", "CK3", "CM1")


@dataclass(eq=False)
class Control:
    given: bool
    solution: str = ""
    commands: dict[str, Card] = field(default_factory=dict)
    """Those of the subcase that is solved, with the ones above all subcases."""
    parameters: dict[str, Card] = field(default_factory=dict)
    preload: Card | None = None
    """The LOAD command of the subcase that STATSUB names."""

    @property
    def optimises(self) -> bool:
        return self.solution in ("200", "DESOPT")

    def selected(self, command: str) -> int:
        """The number of the set, or 0."""
        return self.commands[command].integer(0, "the set") if command in self.commands else 0

    def parameter(self, name: str, default: float) -> float:
        return self.parameters[name].real(1, f"the value {name}") if name in self.parameters else default

    def switch(self, name: str) -> str:
        if name in self.commands:
            return self.commands[name].text(0)
        return self.parameters[name].text(1) if name in self.parameters else ""


def read_control(lines: list[Line], bulk: Bulk, log: ImportLog) -> Control:
    control = Control(bool(lines))
    common, *subcases = _subcases(lines)
    control.solution = common.pop("SOL").text(0).partition(",")[0] if "SOL" in common else ""
    cases = [common | subcase for subcase in subcases] or [common]
    if control.solution in _BUCKLING:
        cases = [{name: card for name, card in case.items() if name not in ("METHOD", "STATSUB")} for case in cases]
    if any("SUPER" in case for case in cases):
        cases = _of_residual_structure(cases, log)
    modal = [case for case in cases if "METHOD" in case]
    # A METHOD above all subcases is also inherited by the static one that a STATSUB names.
    control.commands = next((case for case in modal if "STATSUB" in case), (modal or cases)[0])
    if "STATSUB" in control.commands:
        control.preload = _preload(control.commands, cases, log)
    _account_for_commands(control, modal or cases, len(cases), log)
    own = [card for card in control.commands.values() if card.name == "PARAM"]
    control.parameters = {card.text(0): card for card in (*bulk.take("PARAM"), *own)}
    _account_for_parameters(control, log)
    return control


def _of_residual_structure(cases: list[dict[str, Card]], log: ImportLog) -> list[dict[str, Card]]:
    """Its modes are the whole model's. The other subcases reduce a superelement, each on sets of its own choice."""
    residual = [case for case in cases if "SUPER" not in case or re.match(r"(0|ALL)\b", case["SUPER"].text(0))]
    residual = residual or cases[-1:]
    for case in (case for case in cases if "SUPER" in case):
        for name in (
            *_SELECTING[:3],
            "TEMPERATURE",
            "STATSUB",
            *_CHANGING.split(),
            *(key for key in case if " " in key),
        ):
            if name in case and case[name].fields != residual[0].get(name, case["SUPER"]._replace(fields=[])).fields:
                log.refuse(case[name].line, f"a superelement with its own {name}")
        for name in (name for name in _SELECTING[:3] if name in residual[0] and name not in case):
            log.refuse(case["SUPER"].line, f"a superelement without the {name} of the residual structure")
    return residual


def _preload(modal: dict[str, Card], cases: list[dict[str, Card]], log: ImportLog) -> Card | None:
    command = modal["STATSUB"]
    number = command.integer(0, "the subcase")
    static = next((case for case in cases if "SUBCASE" in case and case["SUBCASE"].text(0) == str(number)), None)
    if static is None:
        raise command.line.error(f"STATSUB names subcase {number}, which is not defined. Correct it.")
    for name in sorted(static.keys() & {"TEMPERATURE", "DEFORM", "LOADSET"}):
        log.refuse(static[name].line, f"a preload by {name}")
    for name in ("SPC", "MPC"):
        if len({case[name].text(0) if name in case else "" for case in (static, modal)}) > 1:
            log.refuse(command.line, "a preload by STATSUB", f"cannot be modelled with another {name} than the modes'")
    return static.get("LOAD")


def _subcases(lines: list[Line]) -> list[dict[str, Card]]:
    """First what stands above them all."""
    cases: list[dict[str, Card]] = [{}]
    for line in lines:
        match = _COMMAND.match(line.text.upper())
        if match is None or "FLUID" in (match[2] or ""):
            continue
        name, value = _full_name(match[1]), match[3].strip()
        if name in ("SUBCASE", "SUBCOM"):
            cases.append({name: Card(name, [value], line)})
        elif name == "PARAM":
            words = re.split(r"[\s,=]+", value)
            cases[-1][f"PARAM {words[0]}"] = Card(name, words, line)
        else:
            cases[-1][name] = Card(name, [value], line)
    return cases


def _full_name(word: str) -> str:
    known = (*_SELECTING, *_CHANGING.split(), "STATSUB", "SUBCASE", "SUPER", "PARAM")
    return next((name for name in known if len(word) >= 4 and name.startswith(word)), word)


def _account_for_commands(control: Control, rivals: list[dict[str, Card]], count: int, log: ImportLog) -> None:
    for name, card in control.commands.items():
        if name in _CHANGING.split():
            log.refuse(card.line, name)
        elif name not in (*_SELECTING, "STATSUB", "SUBCASE", "SUBCOM") and card.name != "PARAM":
            log.ignore(name, LOADS if name in _LOADING else OUTPUT)
    if control.solution in _NONLINEAR and "METHOD" in control.commands:
        log.refuse(control.commands["METHOD"].line, f"the preload of the modes in SOL {control.solution}")
    if count > 1:
        log.ignore("another SUBCASE", UNSELECTED, count - 1)
    for name in _SELECTING[:4]:
        if len({case[name].text(0) if name in case else "" for case in rivals}) > 1:
            log.warn(f"The subcases differ in their {name}, and only one is solved: {_chosen(control, name)}.")


def _chosen(control: Control, name: str) -> str:
    return f"that with {name} = {control.selected(name)}" if name in control.commands else f"that with no {name}"


def _account_for_parameters(control: Control, log: ImportLog) -> None:
    for name, card in control.parameters.items():
        if not name.replace("_", "").isalnum() or " " in card.text(1):
            raise card.line.error("the fields of this PARAM are out of place. Write it as PARAM,NAME,VALUE.")
        if name in _MATRIX_FACTORS and control.parameter(name, 1.0) != 1:
            log.refuse(card.line, f"PARAM {name}")
        elif name == "WTMASS" and control.parameter(name, 1.0) <= 0:
            raise card.line.error("WTMASS must be greater than zero. Correct it.")
        elif name not in ("WTMASS", "COUPMASS", "AUTOSPC"):
            log.ignore(f"PARAM {name}", OUTPUT)
