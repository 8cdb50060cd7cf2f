"""What a plot shows, as plain data. The drawing, the legend and the exported table are all made from it."""

from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ...solvers.core.arrays import Reals
from ..state.palette import Palette

Colour: TypeAlias = Literal["text", "muted", "grid", "accent", "shift", "good", "warning", "danger"] | int
"""A colour's job, or its place in the cycle used for curves."""

Kind: TypeAlias = Literal["line", "segments", "dots", "area", "vertical", "horizontal", "span", "cells"]
"""Segments join the points in twos. Vertical lines and a span need only x, horizontal lines only y.
Cells are unit squares, shaded by z from 0 to 1."""


@dataclass(frozen=True)
class Style:
    kind: Kind
    colour: Colour
    size: float = 1.0
    """A line's width or a dot's diameter, in pixels."""
    symbol: str = "o"
    """One of pyqtgraph's symbols."""
    hollow: bool = False
    dashed: bool = False
    opacity: float = 1.0


class Series:
    """Series that share a name share an entry in the legend. One with no name is decoration, and is not exported."""

    def __init__(
        self,
        name: str,
        style: Style,
        x: ArrayLike = (),
        y: ArrayLike = (),
        z: ArrayLike = (),
        *,
        listed: bool = True,
        fit: bool = True,
    ) -> None:
        self.name, self.style = name, style
        self.x: Reals = np.atleast_1d(np.asarray(x, dtype=float))
        self.y: Reals = np.atleast_1d(np.asarray(y, dtype=float))
        self.z: Reals = np.asarray(z, dtype=float)
        self.listed = listed and bool(name)
        """Whether the legend names it."""
        self.fit = fit
        """Whether the view is made large enough to hold it."""

    def __len__(self) -> int:
        return max(len(self.x), len(self.y))


@dataclass(frozen=True)
class Scale:
    """One axis."""

    label: str
    log: bool = False
    whole: bool = False
    """Ticks only at whole numbers."""
    names: tuple[str, ...] = ()
    """Shown in place of the numbers 0, 1, 2, ..."""
    including: tuple[float, ...] = field(default=(), compare=False)
    """Values to keep in view, whatever the data."""

    def placed(self, values: ArrayLike) -> Reals:
        """Where values are drawn; NaN for those that have no place."""
        numbers = np.asarray(values, dtype=float)
        if self.log:
            numbers = np.log10(np.where(numbers > 0, numbers, np.nan))
        return np.where(np.isfinite(numbers), numbers, np.nan)

    def value(self, place: float) -> float:
        return float(10 ** min(place, 300)) if self.log else place


class Note(NamedTuple):
    """A small label to the right of a point."""

    x: float
    y: float
    text: str
    rise: float = 0.5
    """The share of its height that stands above the point."""


@dataclass(frozen=True)
class Figure:
    x: Scale
    y: Scale
    series: list[Series]
    """Later ones are drawn on top."""
    heading: str = ""
    """Stands before the legend."""
    heading_colour: Colour = "text"
    notes: tuple[Note, ...] = ()
    message: str = ""
    """Shown across the plot: why it is empty, and what to do."""
    faded: bool = False
    """The data are out of date."""


def blank(message: str) -> Figure:
    return Figure(Scale(""), Scale(""), [], message=message)


def out_of_date(figure: Figure) -> Figure:
    return replace(figure, faded=True, heading="Out of date", heading_colour="warning")


def in_twos(first: ArrayLike, second: ArrayLike) -> Reals:
    """One coordinate of segments that run from each of `first` to each of `second`."""
    starts, ends = np.broadcast_arrays(np.asarray(first, dtype=float), np.asarray(second, dtype=float))
    return np.column_stack([starts.ravel(), ends.ravel()]).ravel()


def colour_of(colour: Colour, palette: Palette) -> str:
    if isinstance(colour, int):
        return palette.series[colour % len(palette.series)]
    return str(getattr(palette, "warning" if colour == "shift" else colour))
