"""[geometry] and [mesh]."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, StrictBool, StrictInt, Tag, field_validator, model_validator

from ...core.errors import InputError
from .. import units
from .base import POSITIVE, KeyProblem, Length, Number, Point2, Table, quantity, suggestion
from .selection import Point, Selection


class Outline(Table):
    """A hole or a patch."""

    name: str = Field(min_length=1)
    points: tuple[Point2, ...] | None = Field(None, min_length=3)
    center: Point2 | None = None
    radius: Length | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.given("points", "center", "radius") not in (["points"], ["center", "radius"]):
            raise InputError("give either 'points', or 'center' and 'radius'.")
        return self


class Line(Table):
    """A polyline that the mesh follows."""

    name: str = Field(min_length=1)
    points: tuple[Point, ...] = Field(min_length=2)

    @model_validator(mode="after")
    def _points_agree(self) -> Self:
        if len({len(point) for point in self.points}) > 1:
            raise KeyProblem("all need the same number of coordinates.", "points")
        return self


class Cutouts(Table):
    holes: tuple[Outline, ...] = ()
    patches: tuple[Outline, ...] = ()
    lines: tuple[Line, ...] = ()

    @model_validator(mode="after")
    def _lines_differ(self) -> Self:
        for index, line in enumerate(self.lines):
            if any(line.name == other.name for other in self.lines[:index]):
                raise KeyProblem(f"the name '{line.name}' is already in use. Choose another.", "lines", index, "name")
        return self


class Rectangle(Cutouts):
    shape: Literal["rectangle"]
    size: tuple[Length, Length]


class Disc(Cutouts):
    shape: Literal["disc"]
    radius: Length


class Annulus(Cutouts):
    shape: Literal["annulus"]
    inner: Length
    outer: Length

    @model_validator(mode="after")
    def _has_width(self) -> Self:
        if self.inner >= self.outer:
            raise KeyProblem(f"must be less than the outer radius, {self.outer:g}.", "inner")
        return self


class Polygon(Cutouts):
    shape: Literal["polygon"]
    points: tuple[Point2, ...] = Field(min_length=3)


class CylinderPanel(Cutouts):
    shape: Literal["cylinder-panel"]
    radius: Length
    length: Length
    angle: Annotated[float, quantity(units.ANGLE), POSITIVE]

    @field_validator("angle")
    @classmethod
    def _at_most_one_turn(cls, angle: float) -> float:
        if angle > 2 * math.pi + 1e-4:
            raise InputError(f'{angle:g} radians is more than a full turn. For degrees write "{angle:g} deg".')
        return angle


class Cylinder(Cutouts):
    """A whole tube round the z axis."""

    shape: Literal["cylinder"]
    radius: Length
    length: Length


class Box(Table):
    shape: Literal["box"]
    size: tuple[Length, Length, Length]


def names_a_part(file: object) -> bool:
    """Whether a file is of a format that may hold a solid, whose thickness can then be measured."""
    return (
        str(file).lower().endswith((".step", ".stp", ".iges", ".igs", ".brep", ".brp", ".stl", ".obj", ".ply", ".off"))
    )


class GeometryFile(Cutouts):
    file: str = Field(min_length=1)
    file_units: str | None = None
    layers: tuple[str, ...] | None = Field(None, min_length=1)
    """Read only these layers of a drawing."""
    part: tuple[Number, Number] | None = None
    """Take the region of a drawing that lies round this point, in the drawing's own coordinates."""
    merge_nodes: StrictBool = False
    """Join nodes that lie on one another."""
    mesh_only: StrictBool = False
    """Take only the mesh and groups from a deck. Otherwise the deck supplies every table the model leaves out."""
    skip_unsupported: StrictBool = False
    """Go on without what a deck holds that cannot be modelled; the result then carries a warning."""
    bodies: tuple[Annotated[StrictInt, POSITIVE], ...] | None = Field(None, min_length=1)
    """Which of an assembly's bodies to take, counted from 1."""
    join_bodies: StrictBool = False
    """Make one solid of bodies that touch."""

    @property
    def is_part(self) -> bool:
        return names_a_part(self.file)

    @field_validator("file_units")
    @classmethod
    def _is_a_length(cls, unit: str) -> str:
        units.si_factor(unit, units.LENGTH)
        return unit


SHAPES = ("rectangle", "disc", "annulus", "polygon", "cylinder-panel", "cylinder", "box")


def _form(data: Any) -> str:
    if isinstance(data, Table):
        return f"<{getattr(data, 'shape', 'file')}>"
    if not isinstance(data, dict):
        raise InputError("must be a table, written [geometry].")
    if "file" in data and "shape" not in data:
        return "<file>"
    if data.get("shape") not in SHAPES:
        return "<unknown>"
    return f"<{data['shape']}>"


def check_shape(data: Any) -> Any:
    """Explain a missing or unknown shape before the union would."""
    if _form(data) != "<unknown>":
        return data
    if "shape" in data:
        raise KeyProblem("unknown shape. " + suggestion(str(data["shape"]), SHAPES, "shapes"), "shape")
    known = {
        key: None for form in (Rectangle, Annulus, Polygon, CylinderPanel, GeometryFile) for key in form.model_fields
    }
    for key in data.keys() - known:
        raise KeyProblem("unknown key. " + suggestion(key, known, "keys"), key)
    raise InputError(f"give a 'file', or a 'shape': {', '.join(SHAPES)}.")


Geometry = Annotated[
    Annotated[Rectangle, Tag("<rectangle>")]
    | Annotated[Disc, Tag("<disc>")]
    | Annotated[Annulus, Tag("<annulus>")]
    | Annotated[Polygon, Tag("<polygon>")]
    | Annotated[CylinderPanel, Tag("<cylinder-panel>")]
    | Annotated[Cylinder, Tag("<cylinder>")]
    | Annotated[Box, Tag("<box>")]
    | Annotated[GeometryFile, Tag("<file>")],
    Discriminator(_form),
]

Divisions = Annotated[StrictInt, POSITIVE]
# Cells a thousand times smaller than their neighbours.
MOST_LEVELS = 10


class Refine(Table):
    on: Selection
    size: Length | None = None
    """The longest side that a cell there may have."""
    levels: Annotated[StrictInt, Field(ge=1, le=MOST_LEVELS)] | None = None
    """How many times the cells are halved."""

    @model_validator(mode="after")
    def _size_or_levels(self) -> Self:
        if (self.size is None) == (self.levels is None):
            raise InputError("give either 'size' or 'levels'.")
        return self


class MeshSettings(Table):
    size: Length | None = None
    order: Literal[1, 2] = 2
    cells: Literal["quad", "triangle"] = "quad"
    divisions: tuple[Divisions, ...] | None = Field(None, min_length=2, max_length=3)
    refinement: Annotated[Number, POSITIVE] = 1.0
    """Divides the cell size, whichever way it was set; a mesh from a file is subdivided."""
    refine: tuple[Refine, ...] = ()

    @model_validator(mode="after")
    def _size_or_divisions(self) -> Self:
        if self.size is not None and self.divisions is not None:
            raise KeyProblem("give 'size' or 'divisions', not both.", "divisions")
        return self
