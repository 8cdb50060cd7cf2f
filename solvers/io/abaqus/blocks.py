"""The text of a deck as blocks: a keyword line with its parameters, and the data lines under it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ...core.arrays import Reals
from ..translation.import_log import ImportLog, Unsupported
from ..translation.lines import Line, Source
from .parameters import Parameters

_FIELD = re.compile(r'((?:"[^"]*"|[^,])*),')
# What may begin the second line of a keyword, besides NAME=VALUE. Else a last comma is only a slip.
_FLAGS = {"GENERATE", "INTERNAL", "UNSORTED", "COMPOSITE", "SYMMETRIC", "NODALTHICKNESS", "PERTURBATION", "NLGEOM"}


def squeezed(word: str) -> str:
    """Neither case nor blanks count in keywords."""
    return "".join(word.split()).upper()


def fields(line: Line) -> list[str]:
    """Without the empty ones at the end."""
    text = line.text.rstrip(", \t")
    parts = [part.replace('"', "") for part in _FIELD.findall(text + ",")] if '"' in text else text.split(",")
    return [part.strip() for part in parts]


def padded(line: Line, count: int) -> list[str]:
    return (fields(line) + [""] * count)[:count]


def reals(line: Line, count: int, what: str) -> Reals:
    """A blank is zero."""
    return np.array([line.real(text or "0", what) for text in padded(line, count)])


@dataclass(eq=False)
class Block:
    line: Line
    title: str
    """The keyword, for messages."""
    keyword: str
    parameters: dict[str, str]
    data: list[Line] = field(default_factory=list)
    """Without blank lines."""
    options: list["Block"] = field(default_factory=list)
    """The blocks that follow and belong to it, as *ELASTIC does to *MATERIAL."""

    def required(self, parameter: str) -> str:
        if not self.parameters.get(squeezed(parameter)):
            raise self.line.error(f"{self.title} needs {parameter}=. Add it.")
        return self.parameters[squeezed(parameter)]

    def choice(self, parameter: str, default: str = "") -> str:
        return squeezed(self.parameters.get(parameter, "")) or default

    def first(self) -> Line:
        if not self.data:
            raise self.line.error(f"{self.title} has no data line. Add one.")
        return self.data[0]

    def option(self, keyword: str) -> "Block | None":
        return next((block for block in self.options if block.keyword == keyword), None)

    def understands(self, known: str) -> None:
        """Any other parameter might change the modes."""
        for parameter in self.parameters:
            if parameter not in known.split():
                raise self.unsupported(f"with {parameter}")

    def unsupported(self, detail: str = "") -> Unsupported:
        return Unsupported(self.line, f"{self.title} {detail}".strip())


def read_blocks(source: Source, log: ImportLog) -> list[Block]:
    blocks: list[Block] = []
    for item in _items(source, source.main(), Parameters(log)):
        if isinstance(item, Block):
            blocks.append(item)
        elif blocks:
            blocks[-1].data.append(item)
        else:
            log.warn(f"{source.name} has text before its first keyword, which is passed over.")
    return blocks


def _items(source: Source, lines: Iterator[Line], parameters: Parameters) -> Iterator[Block | Line]:
    """An included file may hold data lines alone, which go on the block before it."""
    keyword = ""
    for line in _statements(lines):
        if not line.text.startswith("*"):
            if keyword == "PARAMETER":
                parameters.define(line)
            elif keyword != "HEADING":
                yield parameters.substituted(line)
            continue
        block = _keyword(parameters.substituted(line))
        keyword = block.keyword
        if keyword not in ("INCLUDE", "PARAMETER"):
            yield block
        if block.keyword == "INCLUDE" or (block.keyword in _TAKE_INPUT and "INPUT" in block.parameters):
            yield from _items(source, source.include(line, block.required("INPUT")), parameters)


_TAKE_INPUT = {"NODE", "ELEMENT", "NODALTHICKNESS", "EQUATION", "MPC"}


def _statements(lines: Iterator[Line]) -> Iterator[Line]:
    """Without comments and blank lines, and with each keyword on one line."""
    waiting: list[Line] = []
    for line in lines:
        text = line.text.strip()
        if text.startswith("**") or not text.strip(", \t"):
            continue
        line = Line(text, line.file, line.number) if text != line.text else line
        if waiting and not _goes_on(text):
            yield _joined(waiting)
        if not waiting and not text.startswith("*"):
            yield line
            continue
        waiting.append(line)
        if not text.endswith(","):
            yield _joined(waiting)
    if waiting:
        yield _joined(waiting)


def _goes_on(text: str) -> bool:
    return not text.startswith("*") and ("=" in text or squeezed(text.partition(",")[0]) in _FLAGS)


def _joined(waiting: list[Line]) -> Line:
    """Empties the list."""
    line = waiting[0]._replace(text="".join(part.text for part in waiting))
    waiting.clear()
    return line


def _keyword(line: Line) -> Block:
    name, *rest = fields(line)
    pairs = (part.partition("=") for part in rest if part)
    parameters = {squeezed(key): value.strip() for key, _, value in pairs}
    return Block(line, " ".join(name.upper().split())[:40], squeezed(name[1:]), parameters)
