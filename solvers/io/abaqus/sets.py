"""*NSET and *ELSET."""

from collections.abc import Iterator

import numpy as np

from ...core.arrays import Indices
from ..translation.draft import Draft
from ..translation.ledger import Ledger
from ..translation.lines import is_integer
from .blocks import Block, fields, padded
from .scopes import Scope, Sort

MAX_SET_MEMBERS = 100_000_000


def read_sets(scopes: list[Scope], draft: Draft, ledger: Ledger) -> None:
    total = 0
    for scope in scopes:
        for block in scope.having("NODE"):
            if block.parameters.get("NSET"):
                rows = [scope.node(line, fields(line)[0]) for line in block.data]
                scope.open_set("node", block.parameters["NSET"]).parts.append(np.array(rows, dtype=np.int64))
        for block in scope.having("NSET", "ELSET"):
            sort: Sort = "node" if block.keyword == "NSET" else "element"
            grown = scope.open_set(sort, block.required(block.keyword), "INTERNAL" in block.parameters)
            with ledger.attempt():
                block.understands("NSET ELSET GENERATE INSTANCE INTERNAL UNSORTED")
            for part in _members(block, scope, sort, draft, ledger):
                grown.parts.append(part)
                total += len(part)
                if total > MAX_SET_MEMBERS:
                    raise block.line.fault(f"the sets have more than {MAX_SET_MEMBERS:,} members in all. Remove some.")
        _publish(scope, draft)


def nodes_of(draft: Draft, elements: Indices) -> Indices:
    nodes = draft.cells.nodes[elements]
    return np.unique(nodes[nodes >= 0])


def _members(block: Block, scope: Scope, sort: Sort, draft: Draft, ledger: Ledger) -> Iterator[Indices]:
    if "INSTANCE" in block.parameters:
        scope = scope.instance(block.line, block.parameters["INSTANCE"])
    if sort == "node" and "ELSET" in block.parameters:
        yield nodes_of(draft, scope.set("element", block.line, block.required("ELSET")).rows)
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
            ledger.warn(f"the set {block.required(block.keyword)} lists {sort}s that are not defined.", line)
        yield np.array([row for row in rows if row >= 0], dtype=np.int64)


def _publish(scope: Scope, draft: Draft) -> None:
    """Meshers write an edge's name on line elements, so a set that holds no cells is offered as its nodes."""
    draft.node_sets |= {found.name: found.rows for found in scope.sets["node"].values() if not found.internal}
    for found in scope.sets["element"].values():
        if found.internal:
            continue
        if (draft.cells.family[found.rows] >= 0).any():
            draft.regions[found.name] = found.rows
        elif found.name.upper() not in scope.sets["node"]:
            draft.node_sets.setdefault(found.name, nodes_of(draft, found.rows))
