"""Sorting a deck's blocks into its parts, instances, materials and steps."""

from dataclasses import dataclass, field

from ...mesh.mesh import MAX_CELLS
from ..translation.ledger import UNSELECTED, Ledger
from ..translation.lines import MAX_LINES, quoted
from .blocks import Block
from .keywords import MATERIAL_OPTIONS

_NESTING = ("PART", "INSTANCE", "STEP")
_OPTIONS = {"MATERIAL": MATERIAL_OPTIONS, "COUPLING": {"KINEMATIC", "DISTRIBUTING"}}


@dataclass(eq=False)
class Outline:
    """What a part, an instance or a step holds is in its block's `options`. An instance holds its part's too."""

    model: list[Block] = field(default_factory=list)
    instances: list[Block] = field(default_factory=list)
    steps: list[Block] = field(default_factory=list)
    materials: dict[str, Block] = field(default_factory=dict)
    only_abaqus: bool = False
    """It has keywords that CalculiX lacks, which settles what the two read differently."""


def outline_of(blocks: list[Block], ledger: Ledger) -> Outline:
    outline = Outline(only_abaqus=any(block.keyword in ("PART", "PREPRINT") for block in blocks))
    parts: dict[str, Block] = {}
    for block in _nested(_with_options(blocks), ledger):
        if block.keyword in ("PART", "MATERIAL"):
            _register(parts if block.keyword == "PART" else outline.materials, block)
        elif block.keyword not in ("ASSEMBLY", "ENDASSEMBLY"):
            {"INSTANCE": outline.instances, "STEP": outline.steps}.get(block.keyword, outline.model).append(block)
    _fill_instances(outline, parts, ledger)
    return outline


def _register(known: dict[str, Block], block: Block) -> None:
    name = block.required("NAME")
    if known.setdefault(name.upper(), block) is not block:
        raise block.line.fault(f"there is already a {block.title} called {quoted(name)}. Rename or remove one.")


def _with_options(blocks: list[Block]) -> list[Block]:
    """CalculiX lets other keywords stand between a material and its properties."""
    kept: list[Block] = []
    material: Block | None = None
    for block in blocks:
        material = block if block.keyword == "MATERIAL" else None if block.keyword == "STEP" else material
        if kept and block.keyword in _OPTIONS.get(kept[-1].keyword, ()):
            kept[-1].options.append(block)
        elif material and _lacks(material, block.keyword):
            material.options.append(block)
        else:
            kept.append(block)
    return kept


def _lacks(material: Block, keyword: str) -> bool:
    return keyword in ("ELASTIC", "DENSITY") and all(option.keyword != keyword for option in material.options)


def _nested(blocks: list[Block], ledger: Ledger) -> list[Block]:
    top: list[Block] = []
    inside: Block | None = None
    for block in blocks:
        if inside and block.keyword == "END" + inside.keyword:
            inside = None
        elif inside and block.keyword in _NESTING:
            raise block.line.fault(f"the {inside.title} of line {inside.line.number} is still open. End it first.")
        elif block.keyword.removeprefix("END") in _NESTING and block.keyword not in _NESTING:
            raise block.line.fault(f"{block.title} has nothing to end. Remove it, or add the line that begins it.")
        else:
            (inside.options if inside and block.keyword != "MATERIAL" else top).append(block)
            inside = block if block.keyword in _NESTING else inside
    if inside:
        ledger.warn(f"this {inside.title} never ends, so the deck may have been cut short.", inside.line)
    return top


def _fill_instances(outline: Outline, parts: dict[str, Block], ledger: Ledger) -> None:
    sizes = {name: _size(part.options) for name, part in parts.items()}
    lines = elements = 0
    instances: dict[str, Block] = {}
    for instance in outline.instances:
        _register(instances, instance)
        name = instance.required("PART")
        if name.upper() not in parts:
            raise instance.line.fault(f"no part is called {quoted(name)}. Define it, or correct the name.")
        lines, elements = lines + sizes[name.upper()][0], elements + sizes[name.upper()][1]
        if lines > MAX_LINES or elements > MAX_CELLS:
            limits = f"{MAX_CELLS:,} elements or {MAX_LINES:,} lines"
            raise instance.line.fault(f"the instances add up to more than {limits}. Coarsen the parts.")
    for instance in outline.instances:
        instance.options[:0] = parts[instance.required("PART").upper()].options
    placed = {instance.required("PART").upper() for instance in outline.instances}
    for name in parts:
        if name not in placed:
            ledger.ignore(f"*PART {name}", UNSELECTED)


def _size(blocks: list[Block]) -> tuple[int, int]:
    """Its lines, and those that define elements."""
    elements = sum(len(block.data) for block in blocks if block.keyword == "ELEMENT")
    return sum(1 + len(block.data) for block in blocks), elements
