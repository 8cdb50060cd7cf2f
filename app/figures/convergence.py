"""The figures that tell how a solve went. Each is drawn from its events alone, live or from a saved study."""

from dataclasses import dataclass

import numpy as np

from ...solvers.core.arrays import Reals
from ...solvers.eigen.events import Accepted, Bracket, Inertia, Orthogonality, Reorthogonalization, Restart, Shift, Step
from ...solvers.model.axis import Axis
from ...solvers.results.columns import figures
from ...solvers.results.study import Stats
from .events import ROUNDING, EventLog, RitzValues, evenly, ritz_values
from .figure import Figure, Note, Scale, Series, Style, in_twos

RITZ = Style("dots", "accent", 4, opacity=0.75)
GHOST = Style("dots", "danger", 8, "x")
_PATHS = Style("segments", "accent", opacity=0.3)
_SEVERAL, _ONE = Style("segments", "shift", 2), Style("segments", "accent", 2)
_ESTIMATED, _TRUE = Style("line", "accent", 1.5), Style("line", "text", 1.5)
_MOST_MARKS = 1000
_MOST_BARS = 6
_CROWD = 80
_SETTLING = 1e-2
_APPROACH = 0.05  # room to see the outermost values come in
_ACTIVITIES = {
    "mesh": "Meshing",
    "assemble": "Assembling",
    "count": "Proving the count",
    "factorize": "Factorizing",
    "solve": "Linear solves",
    "orthogonalize": "Orthogonalizing",
    "check": "Checking",
    "project": "Projecting",
    "transform": "Transforming",
}


@dataclass(frozen=True)
class History:
    trace: EventLog
    axis: Axis
    tol: float
    whole: bool = False
    """Keep every point, as an export does."""

    def rows(self, kind: type, *names: str) -> list[np.ndarray]:
        """Fields of the events of one kind, thinned alike."""
        events: list[object] = self.trace.all(kind)
        if not self.whole:
            events = [events[row] for row in evenly(len(events), _MOST_MARKS)]
        return [np.array([getattr(event, name) for event in events]) for name in names]

    @property
    def ritz(self) -> RitzValues:
        return ritz_values(self.trace.all(Step), whole=self.whole)

    @property
    def steps(self) -> Scale:
        return Scale("Step", whole=True)


def converged(name: str, x: Reals, y: Reals) -> Series:
    return Series(name, Style("dots", "good", 7 if len(x) < _CROWD else 4), x, y)


def _ritz_series(ritz: RitzValues, heights: Reals, *, fit: bool) -> list[Series]:
    style = RITZ if len(heights) < 600 else Style("dots", "accent", 3, opacity=0.55)
    return [
        Series("", _PATHS, ritz.steps[ritz.links], heights[ritz.links], fit=False),
        Series("Ritz value", style, ritz.steps[~ritz.ghosts], heights[~ritz.ghosts], fit=fit),
        Series("Ghost", GHOST, ritz.steps[ritz.ghosts], heights[ritz.ghosts], fit=fit),
    ]


def _restarts(history: History) -> Series:
    return Series("Restart", Style("vertical", "muted", dashed=True), *history.rows(Restart, "step"))


def error_bounds(history: History) -> Figure:
    ritz = history.ritz
    steps, bounds = history.rows(Accepted, "step", "bound")
    # A value that has hardly begun to converge can have any bound, and would squeeze the rest.
    heights = ritz.bounds if history.whole else np.minimum(ritz.bounds, 10.0)
    series = [
        Series("Factorization", Style("vertical", "shift", opacity=0.7), *history.rows(Shift, "step")),
        _restarts(history),
        *_ritz_series(ritz, heights, fit=True),
        converged("Accepted", steps, np.maximum(bounds, ROUNDING)),
        Series("Tolerance", Style("horizontal", "text", dashed=True), y=history.tol, listed=False),
    ]
    # The line's name stands clear of the data, beyond the last step.
    last = max(float(entry.x.max(initial=1)) for entry in series)
    across = Scale("Step", whole=True, including=(0, 1.17 * last))
    up = Scale("Error bound", log=True, including=(1.0, history.tol / 100))
    return Figure(across, up, series, notes=(Note(1.01 * last, history.tol, "Tolerance", rise=1),))


def ritz_history(history: History) -> Figure:
    ritz, position = history.ritz, history.axis.position
    heights = position(ritz.values)
    steps, accepted = history.rows(Accepted, "step", "value")
    starts, shifts = history.rows(Shift, "step", "value")
    ends = np.append(starts[1:], max(ritz.steps.max(initial=0), starts.max(initial=0)))[: len(starts)]
    levels = position(shifts)
    series = [
        _restarts(history),
        Series("Shift", Style("segments", "shift", 2), in_twos(starts, ends), in_twos(levels, levels)),
        *_ritz_series(ritz, heights, fit=False),
        converged("Accepted", steps, position(accepted)),
    ]
    # Unsettled values can lie anywhere: the view is set by those that mean something.
    trusted = heights if not len(accepted) and (ritz.bounds > _SETTLING).all() else heights[ritz.bounds <= _SETTLING]
    last = heights[ritz.steps == ritz.steps[-1]] if len(heights) and len(accepted) == 1 else np.empty(0)
    held = _ends(np.concatenate([trusted if not len(accepted) else last, position(accepted)]))
    held = tuple(np.add(held, _APPROACH * (held[1] - held[0]) * np.array([-1, 1]))) if held else ()
    across = Scale("Step", whole=True, including=_ends(ritz.steps))
    return Figure(across, Scale(history.axis.label, including=held), series)


def _ends(values: Reals) -> tuple[float, ...]:
    finite = values[np.isfinite(values)]
    return (float(finite.min()), float(finite.max())) if len(finite) else ()


def inertia_counts(history: History) -> Figure:
    shifts, below = history.rows(Inertia, "shift", "below")
    order = np.argsort(shifts)[np.isfinite(np.sort(shifts))]
    places, below = history.axis.position(shifts[order]), below[order]
    found = history.axis.position(history.rows(Accepted, "value")[0])
    series = [
        Series("Eigenvalue", Style("vertical", "good", opacity=0.5 if len(found) < _CROWD else 0.12), found),
        Series("At least", Style("line", "accent", 1.5), np.repeat(places, 2)[1:], np.repeat(below, 2)[:-1]),
        Series("Counted by inertia", Style("dots", "shift", 6), places, below),
    ]
    return Figure(Scale(history.axis.label), Scale("Modes below", whole=True), series)


def brackets(history: History) -> Figure:
    steps, lows, highs, counts = history.rows(Bracket, "step", "low", "high", "count")
    lows, highs = history.axis.position(lows), history.axis.position(highs)
    found_at, found = history.rows(Accepted, "step", "value")
    # A bracket soon closes to less than a pixel.
    series = [Series("", Style("dots", "muted", 2.5), steps, (lows + highs) / 2)]
    for name, style, rows in (("Holds several", _SEVERAL, counts > 1), ("Holds one", _ONE, counts == 1)):
        series.append(Series(name, style, in_twos(steps[rows], steps[rows]), in_twos(lows[rows], highs[rows])))
    series.append(converged("Accepted", found_at, history.axis.position(found)))
    return Figure(history.steps, Scale(history.axis.label), series)


def orthogonality(history: History) -> Figure:
    steps, estimated, measured = history.rows(Orthogonality, "step", "estimated", "measured")
    pauses = history.rows(Reorthogonalization, "step")
    series = [
        Series("Pause to reorthogonalize", Style("vertical", "shift", opacity=0.5), *pauses),
        _restarts(history),
    ]
    for name, style, loss in (("Estimated", _ESTIMATED, estimated), ("True", _TRUE, measured)):
        known = ~np.isnan(loss)
        series.append(Series(name, style, steps[known], np.maximum(loss[known], ROUNDING)))
    return Figure(history.steps, Scale("Orthogonality lost", log=True), series)


def timings(stats: Stats) -> Figure:
    """The longest activities, longest on top. The rest includes the time that no activity claims."""
    seconds = stats.seconds
    total = stats.solve_seconds + stats.count_seconds + seconds.get("mesh", 0) + seconds.get("assemble", 0)
    ranked = sorted(seconds.items(), key=lambda entry: -entry[1])[:_MOST_BARS]
    named = [(_ACTIVITIES.get(name, name.capitalize()), spent) for name, spent in ranked]
    named.append(("The rest", max(total - sum(spent for _, spent in named), 0.0)))
    named.reverse()
    bar = Style("segments", "accent", 9)
    series = [Series(name, bar, [0, spent], [row, row], listed=False) for row, (name, spent) in enumerate(named)]
    longest = max(spent for _, spent in named)
    return Figure(
        Scale("Time (s)", including=(1.2 * longest,)),
        Scale("", names=tuple(name for name, _ in named), including=(-0.2, len(named) - 0.8)),
        series,
        heading=f"{total:.3g} s in all",
        notes=tuple(Note(spent, row, f"{figures(spent, 2)} s") for row, (_, spent) in enumerate(named)),
    )
