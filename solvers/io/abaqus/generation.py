"""*NGEN, *NFILL and *ELGEN, written out as the nodes, elements and sets that they stand for."""

from collections.abc import Iterator
from math import prod

import numpy as np

from ...core.arrays import Reals
from ..translation.import_log import ImportLog
from ..translation.lines import Line, is_integer, quoted
from .blocks import Block, fields, padded, reals
from .mesh import element_records

_GENERATING = ("NGEN", "NFILL", "ELGEN")
# One short line could otherwise ask for more than memory holds.
_MOST_GENERATED = 2_000_000


def written_out(blocks: list[Block], log: ImportLog) -> list[Block]:
    if not any(block.keyword in _GENERATING for block in blocks):
        return blocks
    generator, result = _Generator(log), []
    for block in blocks:
        with log.attempt():
            for each in generator.expand(block) if block.keyword in _GENERATING else [block]:
                generator.note(each)
                result.append(each)
    return result


class _Generator:
    """Keeps what has been defined so far, by the deck's own numbers."""

    def __init__(self, log: ImportLog) -> None:
        self._log, self._count, self._has_systems = log, 0, False
        self._points: dict[int, Reals] = {}
        self._sets: dict[str, list[int]] = {}
        self._elements: dict[int, tuple[str, list[int]]] = {}

    def note(self, block: Block) -> None:
        self._has_systems |= block.keyword == "SYSTEM" or (block.keyword == "NODE" and "SYSTEM" in block.parameters)
        if block.keyword == "ELEMENT":
            for line, record in element_records(block, block.choice("TYPE"), self._log):
                if all(map(is_integer, record)):
                    self._elements[int(record[0])] = (
                        block.choice("TYPE"),
                        [line.integer(n, "a node") for n in record[1:]],
                    )
        elif block.keyword in ("NODE", "NSET"):
            members = self._sets.setdefault(block.parameters.get("NSET", "").upper(), [])
            for line in block.data:
                members += self._members(block, line)

    def _members(self, block: Block, line: Line) -> list[int]:
        if block.keyword == "NODE":
            number = line.integer(fields(line)[0], "the node's number")
            self._points[number] = reals(line, 4, "a coordinate")[1:]
            return [number]
        if "GENERATE" in block.parameters:
            first, last, step = (line.integer(text or "1", "the range") for text in padded(line, 3))
            return [number for number in self._points if number in range(first, last + 1, step or 1)]
        return [
            n for text in fields(line) if text for n in ([int(text)] if is_integer(text) else self._set(line, text))
        ]

    def _set(self, line: Line, name: str) -> list[int]:
        if not name or name.upper() not in self._sets:
            raise line.error(f"no node set is called {quoted(name)}. Define it before it is used, or correct the name.")
        return sorted(set(self._sets[name.upper()]))

    def expand(self, block: Block) -> Iterator[Block]:
        """Line by line, since each may build on the one before."""
        block.understands({"NGEN": "NSET LINE", "NFILL": "NSET BIAS", "ELGEN": "ELSET"}[block.keyword])
        if block.keyword != "ELGEN" and (self._has_systems or block.choice("LINE", "L") != "L"):
            raise block.unsupported("along a curve or in a local system")
        for line in block.data:
            made, ends = self._rows(line) if block.keyword == "ELGEN" else self._between(block, line)
            yield made
            if name := block.parameters.get(sort := "ELSET" if block.keyword == "ELGEN" else "NSET"):
                listed = [*map(str, ends), *(fields(each)[0] for each in made.data)]
                yield Block(line, block.title, sort, {sort: name}, [line._replace(text=",".join(listed))])

    def _spend(self, line: Line, count: int) -> None:
        self._count += count
        if self._count > _MOST_GENERATED:
            raise line.error(f"the deck generates more than {_MOST_GENERATED:,} nodes and elements. Check the counts.")

    def _between(self, block: Block, line: Line) -> tuple[Block, list[int]]:
        first, last, third, fourth = padded(line, 4)
        if block.keyword == "NGEN":
            starts, ends = ([line.integer(text, "an end node")] for text in (first, last))
            step = line.integer(third or "1", "the step") or 1
            steps, rest = divmod(abs(ends[0] - starts[0]), abs(step))
            step = abs(step) if ends > starts else -abs(step)
        else:
            starts, ends = self._set(line, first), self._set(line, last)
            steps, step, rest = (
                line.integer(third, "the number of intervals"),
                line.integer(fourth or "1", "the step"),
                0,
            )
        bias = line.real(block.choice("BIAS", "1"), "BIAS")
        if rest or steps < 1 or bias <= 0 or not self._points.keys() >= {*starts, *ends}:
            raise line.error(
                f"{block.title} needs end nodes that are defined, a whole number of steps apart. Correct it."
            )
        self._spend(line, steps * len(starts))
        # BIAS is the ratio of each interval to the next.
        logs = -np.log(bias) * np.arange(steps)
        reach = np.cumsum(np.exp(logs - logs.max()))
        data = [
            line._replace(text=",".join(map(str, [start + step * k, *point])))
            for start, end in zip(starts, ends, strict=False)
            for k, point in enumerate(
                (
                    self._points[start] + np.outer(reach[:-1] / reach[-1], self._points[end] - self._points[start])
                ).tolist(),
                1,
            )
        ]
        return Block(line, block.title, "NODE", {}, data), starts + ends

    def _rows(self, line: Line) -> tuple[Block, list[int]]:
        """For a row, then rows, then layers: how many, and the steps in node and element number."""
        master, *numbers = (line.integer(text or "1", "each number of *ELGEN") for text in padded(line, 10))
        if master not in self._elements:
            raise line.error(f"element {master} is not defined. Define it before it is copied.")
        (name, nodes), counts = self._elements[master], [max(count, 1) for count in numbers[::3]]
        self._spend(line, prod(counts))
        shifts = (np.indices(counts).reshape(3, -1).T @ np.reshape(numbers, (3, 3))[:, 1:])[1:].tolist()
        data = [
            line._replace(text=",".join(map(str, [master + own, *(n + step for n in nodes)]))) for step, own in shifts
        ]
        return Block(line, "*ELGEN", "ELEMENT", {"TYPE": name}, data), [master]
