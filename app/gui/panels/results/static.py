"""The static state under the loads, in words, with a button that shows it."""

import numpy as np
from PySide6.QtWidgets import QWidget

from .....solvers.model import units
from .....solvers.results.columns import static_sentence
from .....solvers.results.study import Study
from ....state.requests import ShownShape
from ....state.session import Session
from ...widgets.basics import across, button, label

# Of the span. A held panel that is heated does not move, and its rounding errors must not be drawn enlarged.
_UNMOVED = 1e-11


def static_shape(study: Study) -> ShownShape:
    assert study.static is not None
    assert study.mesh is not None
    motion, system = study.static.motion, study.model.units
    largest = float(np.linalg.norm(motion[:, :3], axis=1).max())
    moves = largest > _UNMOVED * study.mesh.span
    distance = units.amount(largest, system.label(units.LENGTH), 4)
    words = f"Moves by up to {distance}, not to scale" if moves else "It does not move"
    stress, unit = study.static.von_mises, system.label(units.PRESSURE)
    if unit == "Pa" and stress.max() >= 1e4:
        stress, unit = stress / 1e6, "MPa"
    coloured = (f"Von Mises stress ({unit})", stress) if stress.any() else None
    return ShownShape(study.mesh, motion * moves, "Static state", study.model, words, still=True, values=coloured)


class StaticState(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._shape: ShownShape | None = None
        self.sentence = label("", wrap=True)
        self.button = button("Show", self._toggle, tip="The static deflection, coloured by von Mises stress")
        self.button.setAccessibleName("Show the static state")
        self.button.setCheckable(True)
        self.setLayout(layout := across(self.sentence, self.button))
        layout.setStretch(0, 1)
        for signal in (session.modes_changed, session.stale_changed, session.history_reset, session.shown_changed):
            signal.connect(self._follow)
        self._follow()

    @property
    def _study(self) -> Study | None:
        session = self._session
        return None if session.stale or session.solving is not None else session.study

    @property
    def _is_on_show(self) -> bool:
        return self._shape in self._session.shown

    def _toggle(self) -> None:
        study = self._study
        self._shape = None if study is None or self._is_on_show else static_shape(study)
        self._session.show_shapes([self._shape] if self._shape else [])

    def _follow(self) -> None:
        words = "" if self._study is None else static_sentence(self._study)
        if not words and self._is_on_show:
            self._session.show_shapes(())
        self.sentence.setText(words)
        self.button.setChecked(self._is_on_show)
        self.setVisible(bool(words))
