"""A material's modulus and loss factor against frequency, with a measured table's points and the fit's error."""

import numpy as np
from PySide6.QtWidgets import QVBoxLayout, QWidget

from ....solvers.core.errors import InputError
from ....solvers.fem.materials.laws import complex_modulus, is_on_shear, measured_fit
from ....solvers.model import units
from ....solvers.model.model import Model
from ....solvers.model.schema.material import FractionalLaw, MeasuredTable, Relaxation
from ...figures.figure import Figure, Scale, Series, Style, blank
from ...state.session import Session
from ..plots.chart import FigureChart
from ..widgets.basics import label, set_role

_POOR_FIT = 0.05
_DECADES_BEYOND = 2


def _decades(model: Model, name: str) -> tuple[float, float]:
    """The frequencies worth showing: the band, and those at which the material relaxes."""
    damping, band = model.spec.materials[name].damping, model.spec.solve.interval
    top = band[1] if band and band[1] > 0 and model.spec.solve.unit == "hz" else 1e3
    times = [term.time for term in damping.terms] if isinstance(damping, Relaxation) else []
    times += [damping.time] if isinstance(damping, FractionalLaw) else []
    turning = [-np.log10(2 * np.pi * time) for time in times if time > 0]
    return min([np.log10(top), *turning]) - _DECADES_BEYOND, max([np.log10(top), *(at + 1 for at in turning)])


def damping_figures(model: Model, name: str) -> tuple[Figure, Figure]:
    """The storage modulus, and the loss factor."""
    fit = measured_fit(model, name) if isinstance(model.spec.materials[name].damping, MeasuredTable) else None
    measured = np.empty(0) if fit is None else fit.hertz[fit.hertz > 0]
    ends = np.log10([measured.min() / 2, measured.max() * 2]) if len(measured) else _decades(model, name)
    hertz = np.logspace(ends[0], ends[1], 120)
    modulus = complex_modulus(model, name, hertz)
    unit, size = model.units.label(units.PRESSURE), 1.0
    if unit == "Pa":
        unit, size = ("GPa", 1e9) if modulus.real.min() >= 1e9 else ("MPa", 1e6)
    across = Scale("Frequency (Hz)", log=True)
    curve, points = Style("line", "accent", 2), Style("dots", "text", 5, hollow=True)
    storage = [Series("Model", curve, hertz, modulus.real / size, listed=False)]
    loss = [Series("Model", curve, hertz, modulus.imag / modulus.real, listed=False)]
    if fit is not None:
        storage.append(Series("Measured", points, fit.hertz, fit.storage / size))
        loss.append(Series("Measured", points, fit.hertz, fit.loss_factor, listed=False))
    symbol = "G" if is_on_shear(model, name) else "E"
    wide = bool(modulus.real.max() > 10 * modulus.real.min())
    return (
        Figure(across, Scale(f"{symbol}′ ({unit})", log=wide), storage, "Storage modulus"),
        Figure(across, Scale("η", including=(0,)), loss, "Loss factor"),
    )


class DampingCurve(QWidget):
    """Hides itself while its material has no damping."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._name = session, ""
        self._figures = blank(""), blank("")
        self.modulus = FigureChart(session, "Storage modulus", lambda _: self._figures[0])
        self.loss = FigureChart(session, "Loss factor", lambda _: self._figures[1])
        self.fit_note = label("", "muted", wrap=True)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        for chart in (self.modulus, self.loss):
            chart.setFixedHeight(120)
            chart.setMinimumWidth(160)
            layout.addWidget(chart)
        layout.addWidget(self.fit_note)
        session.model_changed.connect(self._follow)

    def show_material(self, name: str) -> None:
        self._name = name
        self._follow()

    def _follow(self) -> None:
        model, name = self._session.model, self._name
        material = None if model is None else model.spec.materials.get(name)
        if model is None or material is None or material.damping is None:
            self.hide()
            return
        note, role, drawn = "", "muted", True
        try:
            self._figures = damping_figures(model, name)
            if isinstance(material.damping, MeasuredTable):
                worst = measured_fit(model, name).error
                note = f"The causal fit is within {100 * worst:.2g}% of the table, at its points and between."
                if worst > _POOR_FIT:
                    note, role = f"The causal fit misses the table by {100 * worst:.3g}%. Check the table.", "warning"
        except InputError as error:
            note, drawn = str(error), False
        self.fit_note.setText(note)
        self.fit_note.setVisible(bool(note))
        set_role(self.fit_note, role)
        for chart in (self.modulus, self.loss):
            chart.setVisible(drawn)
            chart.refresh()
        if self.parentWidget() is not None:
            self.show()
