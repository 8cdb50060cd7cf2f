"""What the spectrum and the complex plane share: modes that can be clicked, and a target that can be dragged."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QMenu

from ....solvers.core.arrays import Array, Reals
from ....solvers.core.errors import InputError
from ....solvers.model.axis import DEFAULT_COUNT, Axis
from ....solvers.model.schema.solve import LIMITS, TARGETS, SolveSettings
from ....solvers.results.columns import figures, note
from ...figures.figure import Colour, Series, Style
from ...state.session import Session
from .chart import Chart

SELECTED = Style("dots", "text", 14, hollow=True)


def modes_text(count: int) -> str:
    return {0: "No modes", 1: "1 mode"}.get(count, f"{count:,} modes")


class TargetChart(Chart):
    def __init__(self, session: Session, title: str) -> None:
        super().__init__(session, title)
        self._dragged: dict[str, Any] = {}
        self._damped = False
        for signal in (session.model_changed, session.preview_changed, session.modes_changed):
            signal.connect(self._follow)
        for signal in (session.count_changed, session.stale_changed, session.selection_changed):
            signal.connect(self.refresh)
        self._follow()

    def _follow(self) -> None:
        # Only assembly tells whether a model is damped: until it has run again, go by the last one.
        known = self.session.prepared or self.session.results
        self._damped = self._damped and self.session.model is not None if known is None else known.axis.damped
        self.refresh()

    @property
    def settings(self) -> SolveSettings:
        """The model's, as a drag in progress would leave them."""
        model = self.session.model
        settings = SolveSettings.model_construct() if model is None else model.spec.solve
        others = dict.fromkeys((*TARGETS, *LIMITS)) if self._dragged.keys() & TARGETS else {}
        return settings.model_copy(update=others | self._dragged)

    @property
    def axis(self) -> Axis:
        return Axis(self.settings.unit, self._damped)

    @property
    def eigenvalues(self) -> Array:
        """Of the modes on show, in this chart's plane even if damping has been switched on or off since."""
        results = self.session.results
        if results is None or results.axis.damped == self._damped:
            return np.array([mode.eigenvalue for mode in self.session.modes], dtype=complex)
        roots = np.array([mode.s for mode in results.modes], dtype=complex)
        return roots if self._damped else -(roots**2)

    @property
    def shifts(self) -> Array:
        axis = self.axis
        return np.array([axis.point(shift) for shift in self.settings.shifts], dtype=complex)

    def drag(self, **settings: Any) -> None:
        self._dragged = settings

    def drop(self) -> None:
        dragged, self._dragged = self._dragged, {}
        self.edit(dragged)

    def edit(self, settings: Mapping[str, Any]) -> None:
        try:
            self.session.document.edit_solve(settings)
        except InputError as error:
            self.session.failed.emit(str(error))

    def move_shift(self, row: int, shift: float | complex) -> None:
        shifts = list(self.settings.shifts)
        shifts[row] = shift
        self.drag(shifts=shifts)

    def shift_at(self, pixel: QPointF) -> int | None:
        raise NotImplementedError

    def shift_for(self, x: float, y: float) -> float | complex:
        """A point of the plot, as [solve] writes it."""
        raise NotImplementedError

    def mode_places(self) -> tuple[Reals, Reals]:
        raise NotImplementedError

    def mode_at(self, pixel: QPointF) -> int | None:
        """Its row, from 0."""
        return self.nearest(pixel, *self.mode_places())

    def _toggle_shift(self, pixel: QPointF) -> None:
        shifts, row = list(self.settings.shifts), self.shift_at(pixel)
        if row is None:
            shifts.append(self.shift_for(*self.value_at(pixel)))
        else:
            del shifts[row]
        self.edit({"shifts": shifts or None})

    def double_click_at(self, pixel: QPointF) -> None:
        if not self.frame.contains(pixel):
            self.fit_view()
        elif self.shift_at(pixel) is not None or self.nearest(pixel, *self.mode_places()) is None:
            self._toggle_shift(pixel)

    def extend_menu(self, menu: QMenu, pixel: QPointF) -> None:
        if self.frame.contains(pixel):
            wording = "Place a shift here" if self.shift_at(pixel) is None else "Remove this shift"
            menu.addAction(wording, lambda: self._toggle_shift(pixel))
        if self.settings.shifts:
            menu.addAction("Let the method choose the shifts", lambda: self.edit({"shifts": None}))
        menu.addSeparator()

    def click_at(self, pixel: QPointF, adding: bool) -> None:
        row, selected = self.mode_at(pixel), self.session.selected
        if row is None:
            return
        if adding and row + 1 in selected:
            self.session.select(index for index in selected if index != row + 1)
        else:
            self.session.select([*(selected if adding else ()), row + 1])

    def mode_tip(self, pixel: QPointF) -> str:
        row = self.mode_at(pixel)
        if row is None:
            return "" if self.shift_at(pixel) is None else "Drag to move this shift. Double-click to remove it."
        mode, value = self.session.modes[row], self.eigenvalues[row]
        if self.axis.unit == "eigenvalue":
            facts = [f"{value:.6g}".replace("j", "i") if value.imag else figures(value.real)]
        else:
            facts = [f"{figures(mode.frequency_hz)} Hz"]
            facts += [f"damping {100 * mode.damping_ratio:.3g}%"] if mode.damping_ratio else []
        return f"Mode {mode.index}: " + ", ".join(filter(None, [*facts, note(mode)]))

    def marks(self, x: Reals, y: Reals) -> list[Series]:
        """What stands on top of the modes."""
        unstable = [mode.index - 1 for mode in self.session.modes if mode.unstable]
        selected = [index - 1 for index in self.session.selected]
        return [
            Series("Unstable", Style("dots", "danger", 12, "t1", opacity=self.opacity), x[unstable], y[unstable]),
            Series("", SELECTED, x[selected], y[selected]),
        ]

    @property
    def opacity(self) -> float:
        """Of the modes: the target stays bright when they are out of date."""
        return 0.3 if self.session.stale else 1.0

    def heading(self) -> tuple[str, Colour]:
        """The target in words, with its count where that is known."""
        settings, session = self.settings, self.session
        if settings.near is not None:
            return f"Nearest {modes_text(settings.count or 1)}", "text"
        if settings.largest is not None:
            return f"Highest {modes_text(settings.largest)}", "text"
        if settings.interval is None and settings.region is None:
            return f"Lowest {modes_text(settings.lowest or DEFAULT_COUNT)}{settings.limits_text}", "text"
        if "interval" in self._dragged:
            unit = {"hz": " Hz", "rad/s": " rad/s"}.get(settings.unit, "")
            return "{:g} to {:g}".format(*self._dragged["interval"]) + unit, "accent"
        where = "band" if settings.region is None else "region"
        if session.band_count is not None and not self._dragged:
            return f"{modes_text(session.band_count)} in this {where}", "accent"
        return ("Counting…", "muted") if session.counting else (f"Every mode in this {where}", "text")
