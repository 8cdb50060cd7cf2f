"""Which layer takes the selected mode's strain energy: where damping or stiffening would tell."""

from functools import partial

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from .....solvers.fem.recovery import strain_energy
from .....solvers.results.study import Mode, Study
from ....state.session import Session
from ...widgets.basics import plain_tip
from ...workers.job import Job, JobMonitor, run

_MOST_ROWS = 4
_BAR_SHARE = 0.3


def has_parts(study: Study) -> bool:
    """Whether there is more than one place for the energy to go."""
    spec = study.model.spec
    if study.mesh is None or spec.kind in ("pde", "membrane"):
        return False
    layered = any(len(section.layers or ()) > 1 or section.prestress for section in spec.sections)
    return layered or bool(spec.springs or spec.absorbers) or len({section.material for section in spec.sections}) > 1


def _shares(study: Study, mode: Mode, _: JobMonitor) -> dict[str, float]:
    assert study.mesh is not None
    vector = study.vectors[:, mode.index - 1]
    return strain_energy(study.model, study.mesh, vector, mode.s if study.damped else None).shares


def _largest(shares: dict[str, float]) -> list[tuple[str, float]]:
    """In the order of the stack, with the smallest gathered where there are too many."""
    if len(shares) <= _MOST_ROWS:
        return list(shares.items())
    kept = sorted(shares, key=lambda name: -abs(shares[name]))[: _MOST_ROWS - 1]
    rest = sum(share for name, share in shares.items() if name not in kept)
    return [*((name, share) for name, share in shares.items() if name in kept), ("the rest", rest)]


class EnergyBars(QWidget):
    """Each mode's shares are worked out when it is first selected."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._study: Study | None = None
        self._known: dict[int, dict[str, float] | str] = {}
        """By mode: its shares, or why it has none."""
        self._job: Job | None = None
        self.heading = ""
        self.rows: list[tuple[str, float]] = []
        self.setAccessibleName("Strain energy by layer")
        for signal in (session.modes_changed, session.selection_changed, session.stale_changed):
            signal.connect(self._follow)
        session.palette_changed.connect(self.update)
        self.hide()
        self._follow()

    def _follow(self) -> None:
        study, mode = self._session.study, self._session.current
        if study is not self._study:
            self._study, self._known, self.rows = study, {}, []
        if study is None or mode is None or self._session.stale or not has_parts(study):
            self.hide()
        elif mode.rigid:
            self._show(f"Mode {mode.index} is rigid, and has no strain energy", {})
        elif mode.index in self._known:
            known = self._known[mode.index]
            self._show(*((known, {}) if isinstance(known, str) else (f"Strain energy of mode {mode.index}", known)))
        elif self._job is None or not self._job.running:
            keep = partial(self._keep, self._known, mode.index)
            work = partial(_shares, study, mode)
            self._job = run(self._session, work, keep, keep, label="Summing strain energy")

    def _keep(self, known: dict[int, dict[str, float] | str], index: int, shares: dict[str, float] | str) -> None:
        known[index] = shares
        self._follow()

    def _show(self, heading: str, shares: dict[str, float]) -> None:
        self.heading, self.rows = heading, _largest(shares)
        self.setToolTip(plain_tip("\n".join([heading, *(f"{name}: {share:.2%}" for name, share in shares.items())])))
        self.setFixedHeight((len(self.rows) + 1) * (self.fontMetrics().height() + 1) + 4)
        self.show()
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        palette, metrics = self._session.palette, self.fontMetrics()
        high, number = metrics.height() + 1, metrics.horizontalAdvance("−100.0%")
        bar = _BAR_SHARE * self.width()
        words = self.width() - bar - number
        with QPainter(self) as painter:
            painter.setPen(QColor(palette.muted))
            heading = metrics.elidedText(self.heading, Qt.TextElideMode.ElideRight, self.width())
            painter.drawText(QRectF(0, 2, self.width(), high), heading)
            painter.setPen(QColor(palette.text))
            for row, (name, share) in enumerate(self.rows, 1):
                top = 2 + row * high
                name = metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, int(words) - 6)
                painter.drawText(QRectF(0, top, words, high), name)
                painter.fillRect(QRectF(words, top + 4, bar, high - 8), QColor(palette.grid))
                painter.fillRect(QRectF(words, top + 4, bar * min(max(share, 0), 1), high - 8), QColor(palette.accent))
                painter.drawText(QRectF(words + bar, top, number, high), Qt.AlignmentFlag.AlignRight, f"{share:.1%}")
