"""Sorting a deck's blocks into its parts, instances, materials and steps."""

from dataclasses import dataclass, field

from ...mesh.mesh import MAX_CELLS
from ..translation.import_log import UNSELECTED, ImportLog
from ..translation.lines import MAX_LINES, quoted
from .blocks import Block
from .keywords import MATERIAL_OPTIONS

_NESTING = ("PART", "INSTANCE", "STEP")
_OPTIONS = {"MATERIAL": MATERIAL_OPTIONS, "COUPLING": {"KINEMATIC", "DISTRIBUTING"}}
_OPTIONS |= {section: {"TRANSVERSESHEARSTIFFNESS"} for section in ("SHELLSECTION", "SHELLGENERALSECTION")}
_OPTIONS["BEAMGENERALSECTION"] = {"TRANSVERSESHEARSTIFFNESS", "CENTROID", "SHEARCENTER", "SECTIONPOINTS"}


@dataclass(eq=False)
class Hierarchy:
    """What a part, an instance or a step holds is in its block's `options`. An instance holds its part's too."""

    model: list[Block] = field(default_factory=list)
    instances: list[Block] = field(default_factory=list)
    steps: list[Block] = field(default_factory=list)
    materials: dict[str, Block] = field(default_factory=dict)
    only_abaqus: bool = False
    """It has keywords that CalculiX lacks, which settles what the two read differently."""


def hierarchy_of(blocks: list[Block], log: ImportLog) -> Hierarchy:
    hierarchy = Hierarchy(only_abaqus=any(block.keyword in ("PART", "PREPRINT") for block in blocks))
    parts: dict[str, Block] = {}
    for block in _nested(_with_options(blocks), log):
        if block.keyword in ("PART", "MATERIAL"):
            _register(parts if block.keyword == "PART" else hierarchy.materials, block)
        elif block.keyword not in ("ASSEMBLY", "ENDASSEMBLY"):
            {"INSTANCE": hierarchy.instances, "STEP": hierarchy.steps}.get(block.keyword, hierarchy.model).append(block)
    _fill_instances(hierarchy, parts, log)
    return hierarchy


def _register(known: dict[str, Block], block: Block) -> None:
    name = block.required("NAME")
    if known.setdefault(name.upper(), block) is not block:
        raise block.line.error(f"there is already a {block.title} called {quoted(name)}. Rename or remove one.")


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


def _nested(blocks: list[Block], log: ImportLog) -> list[Block]:
    top: list[Block] = []
    inside: Block | None = None
    for block in blocks:
        if inside and block.keyword == "END" + inside.keyword:
            inside = None
        elif inside and block.keyword in _NESTING:
            raise block.line.error(f"the {inside.title} of line {inside.line.number} is still open. End it first.")
        elif block.keyword.removeprefix("END") in _NESTING and block.keyword not in _NESTING:
            raise block.line.error(f"{block.title} has nothing to end. Remove it, or add the line that begins it.")
        else:
            # A set or a surface belongs to the model, even if a step defines it.
            hoisted = ("MATERIAL", "NSET", "ELSET", "SURFACE") if inside and inside.keyword == "STEP" else ("MATERIAL",)
            (inside.options if inside and block.keyword not in hoisted else top).append(block)
            inside = block if block.keyword in _NESTING else inside
    if inside:
        log.warn(f"this {inside.title} never ends, so the deck may have been cut short.", inside.line)
    return top


def _fill_instances(hierarchy: Hierarchy, parts: dict[str, Block], log: ImportLog) -> None:
    sizes = {name: _size(part.options) for name, part in parts.items()}
    lines = elements = 0
    instances: dict[str, Block] = {}
    for instance in hierarchy.instances:
        _register(instances, instance)
        name = instance.required("PART")
        if name.upper() not in parts:
            raise instance.line.error(f"no part is called {quoted(name)}. Define it, or correct the name.")
        lines, elements = lines + sizes[name.upper()][0], elements + sizes[name.upper()][1]
        if lines > MAX_LINES or elements > MAX_CELLS:
            limits = f"{MAX_CELLS:,} elements or {MAX_LINES:,} lines"
            raise instance.line.error(f"the instances add up to more than {limits}. Coarsen the parts.")
    for instance in hierarchy.instances:
        instance.options[:0] = parts[instance.required("PART").upper()].options
    placed = {instance.required("PART").upper() for instance in hierarchy.instances}
    for name in parts:
        if name not in placed:
            log.ignore(f"*PART {name}", UNSELECTED)


def _size(blocks: list[Block]) -> tuple[int, int]:
    """Its lines, and those that define elements."""
    elements = sum(len(block.data) for block in blocks if block.keyword == "ELEMENT")
    return sum(1 + len(block.data) for block in blocks), elements
