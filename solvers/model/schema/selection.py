"""`on`: the part of the mesh that a table applies to."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, StrictInt, model_validator

from ...core.errors import InputError
from .base import Coordinate, KeyProblem, Length, Table

Point = Annotated[tuple[Coordinate, ...], Field(min_length=2, max_length=3)]


class Place(Table):
    """Exactly one key is set, apart from `radius`. A point of two coordinates matches at any z."""

    name: str | None = None
    box: tuple[Point, Point] | None = None
    near: Point | None = None
    """The nearest node."""
    radius: Length | None = None
    """With `near`: all the surface within this distance."""
    edge: Point | None = None
    """The stretch of boundary, from corner to corner, that is nearest this point."""
    nodes: tuple[StrictInt, ...] | None = None
    """By their numbers in the mesh file, or counting from 1."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if len(self.given("name", "box", "near", "edge", "nodes")) != 1:
            raise InputError("give exactly one of box, near, edge or nodes; put several in a list.")
        if self.radius is not None and self.near is None:
            raise KeyProblem("goes with 'near', which gives the centre.", "radius")
        if self.box is not None and len(self.box[0]) != len(self.box[1]):
            raise InputError("both corners of a box need the same number of coordinates.")
        return self


def _as_places(given: Any) -> Any:
    places = given if isinstance(given, list | tuple) else [given]
    if not places or not all(isinstance(place, str | dict) for place in places):
        raise InputError(
            'must be a name such as "boundary", { box = [[x0, y0], [x1, y1]] }, { near = [x, y] } or a list of these.'
        )
    return [{"name": place} if isinstance(place, str) else place for place in places]


Selection = Annotated[tuple[Place, ...], BeforeValidator(_as_places)]
EVERYWHERE = (Place.model_construct(name="all"),)
