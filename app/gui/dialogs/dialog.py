"""What the tools' windows share: work on another thread, a status line, and knowing when they are out of date."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QDialog, QLayout, QProgressBar, QWidget

from ....solvers.model.model import Model
from ...figures.figure import Figure, out_of_date
from ...state.session import Session
from ..plots.chart import Chart
from ..widgets.basics import across, button, down, label, plain_tip, set_role
from ..workers.job import Job, JobMonitor, run

_LONGEST_STATUS = 320


class ToolDialog(QDialog):
    """Closing it stops its work and keeps its results."""

    advice = "Run it again."
    """What to do once the results are out of date."""

    def __init__(self, session: Session, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.session = session
        self.setWindowTitle(title)
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        self.basis: Model | None = None
        """The model that the results on show belong to."""
        self._job: Job | None = None
        self._queued: Callable[[], None] | None = None
        self._said = "", "muted"
        self.status = label(wrap=True)
        self.status.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._bar = QProgressBar(textVisible=False)
        self._bar.setFixedWidth(120)
        self.stop_button = button("Stop", self.stop)
        session.document.changed.connect(self.refresh)
        session.activity_changed.connect(self._show_progress)

    def fill(self, body: QLayout) -> None:
        foot = across(self.status, self._bar, self.stop_button, button("Close", self.close), spacing=8)
        foot.setStretch(0, 1)
        layout = down(body, foot, spacing=8, margin=10)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self._show_progress()

    @property
    def stale(self) -> bool:
        basis, model = self.basis, self.session.model
        if basis is None:
            return False
        if model is None or self.session.document.error is not None:
            return True
        return basis is not model and basis.spec.model_dump(exclude={"title", "response"}) != model.spec.model_dump(
            exclude={"title", "response"}
        )

    @property
    def running(self) -> bool:
        return self._job is not None and self._job.running

    def dated(self, figure: Figure) -> Figure:
        return out_of_date(figure) if self.stale and figure.series else figure

    def say(self, words: str, role: str = "muted") -> None:
        self._said = words, role
        self.refresh()

    def refresh(self) -> None:
        words, role = self._said
        if self.stale and role != "danger":
            words, role = f"Out of date: the model has changed. {self.advice}", "warning"
        is_long = len(words) > _LONGEST_STATUS
        self.status.setText(words[:_LONGEST_STATUS] + "…" if is_long else words)
        self.status.setToolTip(plain_tip(words) if is_long else "")
        set_role(self.status, role)
        for chart in self.findChildren(Chart):
            chart.refresh()

    def start(
        self,
        doing: str,
        work: Callable[[JobMonitor], Any],
        on_done: Callable[[Any], object],
        on_report: Callable[[Any], object] | None = None,
    ) -> None:
        """Work that is still running is stopped first, and what it has to say is dropped."""
        if self._job is not None and self._job.running:
            self._job.stop()
            self._queued = partial(self.start, doing, work, on_done, on_report)
            return
        self._queued = None
        self.say(f"{doing}…")
        self._job = run(
            self.session,
            work,
            partial(self._conclude, on_done),
            partial(self._conclude, lambda message: self.say(message, "danger")),
            label=doing,
            on_stopped=partial(self._conclude, self.say, "Stopped."),
            on_report=lambda payload: on_report and self._queued is None and on_report(payload),
        )
        self._show_progress()

    def _conclude(self, answer: Callable[[Any], object], outcome: Any) -> None:
        if self._queued is None:
            answer(outcome)
        else:
            self._queued()

    def stop(self) -> None:
        self._queued = None
        if self._job is not None and self._job.running:
            self._job.stop()

    def _show_progress(self) -> None:
        fraction = None if self._job is None else self._job.fraction
        self._bar.setRange(0, 0 if fraction is None else 1000)
        self._bar.setValue(round(1000 * (fraction or 0)))
        for widget in (self._bar, self.stop_button):
            widget.setVisible(self.running)

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        if not event.spontaneous():
            self.stop()
