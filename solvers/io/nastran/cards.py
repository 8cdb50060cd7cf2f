"""The text of a deck as its control lines and its bulk cards, in small, large or free field."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from ...core.arrays import Reals
from ..translation.deck_data import Dofs
from ..translation.import_log import ImportLog, Unsupported
from ..translation.lines import Line, Source, is_integer, quoted

_NAME = re.compile(r"[A-Z][A-Z0-9]{0,7}")
_SECTION = re.compile(r"\s*(?:(BEGIN)\b|(CEND)\b|(ENDDATA)|(INCLUDE)\b)", re.IGNORECASE)
_BULK = re.compile(r"\s*BEGIN\s+BULK\s*", re.IGNORECASE)
_FREE_FIELD = re.compile(r" *+[^ ,=]*+[ *]*+,")
_REPLICA = re.compile(r"^\s*=|,\s*==?\s*(?:,|$)")
_REPEAT = re.compile(r"\s*=\s*\(?(\d{1,9})\)?[\s,]*", re.ASCII)
_PER_LINE = 8
# A few characters could otherwise ask for more cards than memory holds.
_MOST_REPLICAS = 1_000_000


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
        text = self.text(index).replace(" ", "")
        if text != "0" and not set(text) <= set("123456"):
            raise self.line.error(f"the components of {self.name} are digits from 1 to 6, not {quoted(text)}.")
        return frozenset(int(digit) - 1 for digit in text if digit != "0")

    def number(self, index: int, what: str) -> int:
        """Of a property, which by default is the element's own."""
        return self.integer(index if self.text(index) else 0, what)

    def numbers(self, start: int, known: Collection[int], stop: int | None = None) -> list[int]:
        """Those that a run of fields lists: singly, or as A THRU B or A THRU B BY C among the known ones."""
        words, found = [text for text in self.fields[start:stop] if text][::-1], list[int]()

        def take() -> int:
            return self.line.integer(words.pop() if words else "", f"a number of {self.name}")

        while words:
            first = take()
            if words[-1:] != ["THRU"]:
                found.append(first)
                continue
            words.pop()
            last, step = take(), 1
            if words[-1:] == ["BY"]:
                words.pop()
                step = take() or 1
            span = range(first, last + (1 if step > 0 else -1), step)
            few, many = (span, known) if len(span) < len(known) else (known, span)
            found += [number for number in few if number in many]
        return found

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

    def packed(self, name: str, width: int, count: int) -> dict[int, Card]:
        """Of a card that may define several things on one line."""
        starts = range(0, width * count, width)
        parts = [card._replace(fields=card.fields[at : at + width]) for card in self.take(name) for at in starts]
        return Bulk([card for card in parts if card.text(0)]).by_number(name)

    def peek(self, name: str) -> list[Card]:
        return self._cards.get(name, [])

    def left(self) -> list[list[Card]]:
        return [cards for name, cards in self._cards.items() if name not in self._taken]


def read_sections(source: Source, log: ImportLog) -> tuple[list[Line], Bulk]:
    """The executive and case control, and the bulk data. A file with no BEGIN BULK is all bulk data."""
    control: list[Line] = []
    lines: list[Line] = []
    begun = False
    statements = _statements(source, _without_absent_alters(source, log))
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


def _without_absent_alters(source: Source, log: ImportLog) -> Iterator[Line]:
    """The main file's lines. What its executive control includes is a DMAP program, often from a site's own library."""
    executive = re.search(rb"(?im)^[ \t]*CEND\b", source.main_bytes()) is not None
    for line in source.main():
        executive &= _section_word(line) != "CEND"
        includes = executive and _section_word(line) == "INCLUDE" and line.text.count("'") != 1
        if includes and not source.has(line, _included_name(line, iter(()))):
            log.warn("this file of the executive control is missing, so any DMAP in it is not looked at.", line)
        else:
            yield line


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
    for line in _replicated(lines):
        # A design equation is free text, and has no bearing on the modes.
        if card is not None and card.name == "DEQATN" and line.text[0] in " \t+":
            continue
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


def _replicated(lines: list[Line]) -> Iterator[Line]:
    """A field = copies the one above, == all the rest, and *X adds X. =N repeats that."""
    above, pattern, made = None, list[str](), 0
    for line in lines:
        if "=" not in line.text or not _REPLICA.search(line.text):
            above, pattern = line, []
            yield line
            continue
        repeat = _REPEAT.fullmatch(line.text)
        if not repeat:
            pattern = [text.strip() for text in line.text.upper().split(",")[1:]] or _split(line)[1]
        made += int(repeat[1]) if repeat else 1
        if above is None or not pattern or not _NAME.fullmatch(_split(above)[0]) or made > _MOST_REPLICAS:
            raise line.error("only cards of one line can be replicated with =. Write them out, as ECHO = PUNCH does.")
        for _ in range(int(repeat[1]) if repeat else 1):
            fields = _split(above)[1]
            head = line.text.partition(",")[0].strip("= ") if "," in line.text[:9] and not repeat else ""
            above = line._replace(text=",".join([head or _split(above)[0], *_replica(line, fields, pattern)]))
            yield above


def _replica(line: Line, above: list[str], pattern: list[str]) -> Iterator[str]:
    for index, (old, new) in enumerate(zip(above, pattern, strict=False)):
        if new == "==":
            yield from above[index:]
            return
        step = new[1:].strip("()")
        if not new.startswith("*"):
            yield old if new == "=" else new
        elif is_integer(old) and is_integer(step):
            yield str(int(old) + int(step))
        else:
            yield f"{line.real(old or '0', 'the field above') + line.real(step, 'the step'):.12E}"


def _card_name(line: Line, head: str) -> str:
    name = head.removesuffix("*").rstrip()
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
