"""The report's plots, as SVG. They are drawn by matplotlib, which needs neither Qt nor OpenGL."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ....solvers.eigen.events import Accepted, Step, Undamped
from ....solvers.results.study import Study
from ...state.palette import LIGHT
from .markup import Html, embedded, tag

_MOST_DOTS = 1500
_ROUNDING = 1e-16
_NEGLIGIBLE_SHARE = 1e-6


def charts(study: Study) -> Iterator[Html]:
    for plot in (_spectrum, _plane, _damping, _effective_mass, _convergence):
        axes = _blank()
        if caption := plot(axes, study):
            if axes.get_legend_handles_labels()[0]:
                place = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.1, "ncols": 4}
                axes.legend(frameon=False, fontsize=8.5, handletextpad=0.4, columnspacing=1.2, **place)
            drawing = io.BytesIO()
            axes.figure.savefig(drawing, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
            picture = tag("img", src=embedded(drawing.getvalue(), "image/svg+xml"), alt=caption)
            yield tag("figure", picture, tag("figcaption", caption))


def _blank() -> Any:
    axes = Figure(figsize=(5.2, 3.3)).add_axes((0.135, 0.14, 0.845, 0.77))
    axes.grid(color=LIGHT.grid)
    axes.set_axisbelow(True)
    axes.tick_params(colors=LIGHT.muted, labelsize=8.5, length=0)
    for side, spine in axes.spines.items():
        spine.set(color=LIGHT.border, visible=side in ("left", "bottom"))
    return axes


def _name(axes: Any, across: str, up: str) -> None:
    axes.set_xlabel(across, color=LIGHT.text, fontsize=9.5)
    axes.set_ylabel(up, color=LIGHT.text, fontsize=9.5)


def _dots(axes: Any, x: Any, y: Any, colour: str, label: str = "", size: float = 5, **style: Any) -> None:
    if len(x):
        axes.plot(x, y, "o", color=colour, markersize=size if len(x) < 200 else 2, label=label, **style)


def _modes(axes: Any, study: Study, x: Any, y: Any) -> None:
    unstable = np.array([mode.unstable for mode in study.modes], dtype=bool)
    _dots(axes, x[~unstable], y[~unstable], LIGHT.accent, "Mode")
    _dots(axes, x[unstable], y[unstable], LIGHT.danger, "Unstable mode")


def _spectrum(axes: Any, study: Study) -> str:
    if not study.modes:
        return ""
    places = study.axis.position(study.eigenvalues)
    if (band := study.model.spec.solve.interval) is not None:
        # A band that reaches far beyond its modes would squeeze them into a corner.
        reach = np.ptp(places) or np.abs(places).max() or np.inf
        axes.axvspan(
            *np.clip(band, places.min() - 2 * reach, places.max() + 2 * reach),
            color=LIGHT.tint,
            alpha=0.6,
            linewidth=0,
            label="Band",
        )
    _modes(axes, study, places, np.arange(1, len(places) + 1))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    _name(axes, study.axis.label, "Mode")
    return "The spectrum. Repeated modes stand one above the other."


def _plane(axes: Any, study: Study) -> str:
    values, count = study.eigenvalues, study.solution.count
    is_counted = count is not None and count.proof == "contour"
    if not (is_counted or study.damped or np.any(np.imag(values))):
        return ""
    if count is not None and is_counted:
        axes.fill(
            count.outline.real, count.outline.imag, color=LIGHT.good + "14", ec=LIGHT.good, label="Region counted"
        )
    for event in [event for event in study.history if isinstance(event, Undamped)][-1:]:
        _dots(axes, event.values.real, event.values.imag, LIGHT.muted, "Undamped", fillstyle="none", mew=0.7)
    _modes(axes, study, np.real(values), np.imag(values))
    axes.locator_params(axis="x", nbins=6)
    _name(axes, *(("Re s (1/s)", "Im s (rad/s)") if study.damped else ("Re λ", "Im λ")))
    return "The eigenvalues in the complex plane" + (", with the region that the count covers." if is_counted else ".")


def _damping(axes: Any, study: Study) -> str:
    if not study.damped or not study.modes:
        return ""
    places, ratios = study.axis.position(study.eigenvalues), np.array([100 * m.damping_ratio for m in study.modes])
    axes.vlines(places, 0, ratios, color=LIGHT.border)
    _modes(axes, study, places, ratios)
    _name(axes, study.axis.label, "Damping (% of critical)")
    return "The damping of each mode."


def _effective_mass(axes: Any, study: Study) -> str:
    if study.effective_mass is None or not study.mass or not study.modes or study.model.spec.kind == "pde":
        return ""
    places, totals = study.axis.position(study.eigenvalues), np.cumsum(study.effective_mass, axis=0) / study.mass
    moving = np.flatnonzero(totals[-1] > _NEGLIGIBLE_SHARE)
    for direction in moving:
        shares, colour = np.append(0, 100 * totals[:, direction]), LIGHT.series[2 - direction]
        axes.step(np.append(places[0], places), shares, where="post", color=colour, label=f"Along {'xyz'[direction]}")
    axes.set_ylim(0, max(104, 104 * totals.max()))
    _name(axes, study.axis.label, "Effective mass (% of the whole)")
    return "The running total of effective mass." if len(moving) else ""


def _convergence(axes: Any, study: Study) -> str:
    steps = [event for event in study.history if isinstance(event, Step) and len(event.bounds)]
    if not steps:
        return ""
    numbers = np.repeat([step.step for step in steps], [len(step.bounds) for step in steps])
    bounds, stride = np.concatenate([step.bounds for step in steps]), len(numbers) // _MOST_DOTS + 1
    _dots(axes, numbers[::stride], bounds[::stride].clip(_ROUNDING, 10), LIGHT.accent, "Ritz value", 3, alpha=0.6)
    accepted = [event for event in study.history if isinstance(event, Accepted)]
    _dots(axes, [e.step for e in accepted], [max(e.bound, _ROUNDING) for e in accepted], LIGHT.good, "Accepted", 4)
    axes.axhline(study.model.spec.solve.tol, color=LIGHT.text, linestyle="--", linewidth=1, label="Tolerance")
    axes.set_yscale("log")
    axes.minorticks_off()
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    _name(axes, "Step", "Error bound")
    return f"How {study.method} converged."
