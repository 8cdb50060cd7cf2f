"""*NSET and *ELSET."""

from collections.abc import Iterator

import numpy as np

from ...core.arrays import Indices
from ..translation.deck_data import DeckData
from ..translation.import_log import ImportLog
from ..translation.lines import is_integer
from .blocks import Block, fields, padded
from .scopes import Scope, Sort

# 800 MB of indices. Sets that name one another can grow exponentially.
MAX_SET_MEMBERS = 100_000_000


def read_sets(scopes: list[Scope], deck: DeckData, log: ImportLog) -> None:
    total = 0
    for scope in scopes:
        for block in scope.having("NODE"):
            if block.parameters.get("NSET"):
                rows = [scope.node(line, fields(line)[0]) for line in block.data]
                scope.open_set("node", block.parameters["NSET"]).parts.append(np.array(rows, dtype=np.int64))
        for block in scope.having("NSET", "ELSET"):
            sort: Sort = "node" if block.keyword == "NSET" else "element"
            grown = scope.open_set(sort, block.required(block.keyword), "INTERNAL" in block.parameters)
            grown.unsorted |= "UNSORTED" in block.parameters
            with log.attempt():
                block.understands("NSET ELSET GENERATE INSTANCE INTERNAL UNSORTED")
            for part in _members(block, scope, sort, deck, log):
                grown.parts.append(part)
                total += len(part)
                if total > MAX_SET_MEMBERS:
                    raise block.line.error(f"the sets have more than {MAX_SET_MEMBERS:,} members in all. Remove some.")


def nodes_of(deck: DeckData, elements: Indices) -> Indices:
    nodes = deck.cells.nodes[elements]
    return np.unique(nodes[nodes >= 0])


def _members(block: Block, scope: Scope, sort: Sort, deck: DeckData, log: ImportLog) -> Iterator[Indices]:
    if "INSTANCE" in block.parameters:
        scope = scope.instance(block.line, block.parameters["INSTANCE"])
    if sort == "node" and "ELSET" in block.parameters:
        yield nodes_of(deck, scope.set("element", block.line, block.required("ELSET")).rows)
    numbers = scope.numbers[sort]
    for line in block.data:
        if "GENERATE" in block.parameters:
            first, last, step = padded(line, 3)
            ends = [line.integer(text, "each end of the range") for text in (first, last)]
            yield numbers.between(line, ends[0], ends[1], line.integer(step or "1", "the step of the range"))
            continue
        entries = [entry for entry in fields(line) if entry]
        yield from (scope.members(sort, line, entry)[0] for entry in entries if not is_integer(entry))
        rows = [numbers.rows.get(int(entry), -1) for entry in entries if is_integer(entry)]
        if -1 in rows:
            log.warn(f"the set {block.required(block.keyword)} lists {sort}s that are not defined.", line)
        yield np.array([row for row in rows if row >= 0], dtype=np.int64)


def publish_sets(scope: Scope, deck: DeckData) -> None:
    """Meshers write an edge's name on line elements, so a set that holds no cells is offered as its nodes."""
    deck.node_sets |= {found.name: found.rows for found in scope.sets["node"].values() if not found.internal}
    for found in scope.sets["element"].values():
        if found.internal:
            continue
        if (deck.cells.family[found.rows] >= 0).any():
            deck.regions[found.name] = found.rows
        elif found.name.upper() not in scope.sets["node"]:
            deck.node_sets.setdefault(found.name, nodes_of(deck, found.rows))
