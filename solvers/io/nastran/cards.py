"""The text of a deck as its control lines and its bulk cards, in small, large or free field."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.arrays import Reals
from ..translation.deck_data import Dofs
from ..translation.import_log import ImportLog, Unsupported
from ..translation.lines import Line, Source, quoted

_NAME = re.compile(r"[A-Z][A-Z0-9]{0,7}")
_SECTION = re.compile(r"\s*(?:(BEGIN)\b|(CEND)\b|(ENDDATA)|(INCLUDE)\b)", re.IGNORECASE)
_BULK = re.compile(r"\s*BEGIN\s+BULK\s*", re.IGNORECASE)
_FREE_FIELD = re.compile(r" *+[^ ,=]*+[ *]*+,")
_PER_LINE = 8


class Card(NamedTuple):
    name: str
    fields: list[str]
    """Eight for each line, without the name and the marks that join lines."""
    line: Line

    def text(self, index: int) -> str:
        return self.fields[index] if index < len(self.fields) else ""

    def integer(self, index: int, what: str, default: int | None = None) -> int:
        text = self.text(index)
        if len(text) <= 8 and text.isascii() and text.isdigit():
            return int(text)
        return default if not text and default is not None else self.line.integer(text, f"{what} of {self.name}")

    def real(self, index: int, what: str, default: float | None = None) -> float:
        text = self.text(index)
        return default if not text and default is not None else self.line.real(text, f"{what} of {self.name}")

    def optional(self, index: int, what: str) -> float | None:
        return self.real(index, what) if self.text(index) else None

    def vector(self, index: int, what: str, count: int = 3) -> Reals:
        return np.array([self.real(index + offset, what, 0.0) for offset in range(count)])

    def dofs(self, index: int) -> Dofs:
        text = self.text(index)
        if text != "0" and not set(text) <= set("123456"):
            raise self.line.error(f"the components of {self.name} are digits from 1 to 6, not {quoted(text)}.")
        return frozenset(int(digit) - 1 for digit in text if digit != "0")

    def unsupported(self, detail: str = "") -> Unsupported:
        return Unsupported(self.line, f"{self.name} {detail}".strip())


class Bulk:
    """Remembers which cards were asked for, so that the rest can be accounted for."""

    def __init__(self, cards: list[Card]) -> None:
        self._cards: defaultdict[str, list[Card]] = defaultdict(list)
        self._taken: set[str] = set()
        for card in cards:
            self._cards[card.name].append(card)

    def take(self, *names: str) -> list[Card]:
        self._taken.update(names)
        return [card for name in names for card in self._cards.get(name, ())]

    def by_number(self, *names: str) -> dict[int, Card]:
        found: dict[int, Card] = {}
        for card in self.take(*names):
            number = card.integer(0, "the number")
            other = found.setdefault(number, card)
            if other[:2] != card[:2]:
                raise card.line.error(f"{other.name} {number} is also defined at {other.line.place}. Renumber one.")
        return found

    def left(self) -> list[list[Card]]:
        return [cards for name, cards in self._cards.items() if name not in self._taken]


def read_sections(source: Source, log: ImportLog) -> tuple[list[Line], Bulk]:
    """The executive and case control, and the bulk data. A file with no BEGIN BULK is all bulk data."""
    control: list[Line] = []
    lines: list[Line] = []
    begun = False
    statements = _statements(source, source.main())
    for line in statements:
        word = _section_word(line)
        if word == "ENDDATA":
            if line.file != source.name and _section_word(next(statements, line)) != "ENDDATA":
                log.warn("this ENDDATA ends the whole deck, so the cards after it are not read.", line)
            break
        if word == "BEGIN" and not _BULK.fullmatch(line.text):
            log.refuse(line, " ".join(line.text.upper().split()), "and all that follows it cannot be modelled")
            break
        if word in ("BEGIN", "CEND") and not begun:
            control, lines, begun = control + lines, [], word == "BEGIN"
        elif word != "BEGIN":
            lines.append(line)
    else:
        if begun:
            log.warn(f"{source.name} has no ENDDATA, so it may have been cut short.")
    if control and not begun:
        raise control[0].error("the deck has control lines but no BEGIN BULK. Add it before the first card.")
    return control, Bulk(_cards(lines))


def _section_word(line: Line) -> str:
    match = _SECTION.match(line.text)
    return match[0].strip().upper() if match else ""


def _statements(source: Source, lines: Iterator[Line]) -> Iterator[Line]:
    """Without comments and blank lines, and with the included files in their places."""
    for line in lines:
        if _section_word(line) == "INCLUDE":
            yield from _statements(source, source.include(line, _included_name(line, lines)))
            continue
        text = line.text.partition("$")[0].rstrip()
        if text and not text.startswith(("#", "//")):
            yield line if text == line.text else Line(text, line.file, line.number)


def _included_name(line: Line, lines: Iterator[Line]) -> str:
    """In quotes it may run over several lines."""
    text = line.text.strip()[len("INCLUDE") :].strip()
    if not text.startswith(("'", '"')):
        return text.partition("$")[0].strip()
    quote, parts = text[0], [text[1:]]
    while quote not in parts[-1]:
        following = next(lines, None)
        if following is None:
            raise line.error("the name of the included file has no closing quote. Add it.")
        parts.append(following.text.strip())
    return "".join(parts).partition(quote)[0]


def _cards(lines: list[Line]) -> list[Card]:
    cards: list[Card] = []
    # The cards that end in a named mark, which their next line may bear from anywhere further down.
    marked: dict[str, Card] = {}
    card, last_mark = None, ""
    for line in lines:
        head, fields, mark = _split(line)
        if head and head[0] not in "+*":
            card = Card(_card_name(line, head), fields, line)
            cards.append(card)
        else:
            name = head[1:].strip()
            card = marked.pop(name, None if name and last_mark else card)
            if card is None:
                raise line.error("this line continues no card above it. Put it under its card, with the same mark.")
            if not head.startswith("*"):
                card.fields.extend([""] * (-len(card.fields) % _PER_LINE))
            card.fields.extend(fields)
        last_mark = mark[1:].strip()
        if last_mark:
            marked[last_mark] = card
    return cards


def _card_name(line: Line, head: str) -> str:
    name = head.removesuffix("*").rstrip()
    if name.startswith("="):
        raise line.error("cards replicated with = are not read. Write them out, as ECHO = PUNCH does.")
    if not _NAME.fullmatch(name):
        raise line.error(
            f"{quoted(line.text)} is not a Nastran card. Fields are 8 or 16 columns wide, or parted by commas."
        )
    return name


def _split(line: Line) -> tuple[str, list[str], str]:
    """The first field, the data fields and the mark at the end."""
    text = line.text.upper().expandtabs(8)
    if not _FREE_FIELD.match(text):
        head = text[:8].strip()
        width = 16 if "*" in head else 8
        return head, [text[start : start + width].strip() for start in range(8, 72, width)], text[72:80].rstrip()
    head, *fields = (field.strip() for field in text.split(","))
    count, mark = _PER_LINE // 2 if "*" in head else _PER_LINE, ""
    # A long line simply runs on: its tenth field is data, unless it looks like a mark.
    if fields and _is_mark(fields[-1], len(fields) > count):
        mark = fields.pop()
    while len(fields) > count and not fields[-1]:
        fields.pop()
    return head, fields + [""] * (-len(fields) % count), mark


def _is_mark(text: str, in_last_field: bool) -> bool:
    """+1.5 is a value anywhere, and +1 is one before the last field."""
    return text.startswith(("+", "*")) and "." not in text and (in_last_field or not text[1:].isdigit())
