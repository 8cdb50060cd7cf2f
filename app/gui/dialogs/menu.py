"""The Tools menu. Each tool's window is imported and made when it is first asked for, and then kept."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QDialog, QWidget

from ....solvers.results.columns import has_participation
from ...state.session import Session
from ..panels.view.canvas import Canvas


def _has_model(session: Session) -> bool:
    return session.model is not None


def _has_shapes(session: Session) -> bool:
    study = session.study
    return study is not None and study.mesh is not None and bool(study.modes) and not session.stale


def _has_masses(session: Session) -> bool:
    return session.study is not None and has_participation(session.study)


def _has_loads(session: Session) -> bool:
    model = session.model
    return model is not None and bool(model.spec.loads or any(section.prestress for section in model.spec.sections))


@dataclass(frozen=True)
class _Tool:
    text: str
    tip: str
    module: str
    dialog: str
    applies: Callable[[Session], bool]


_TOOLS = (
    _Tool(
        "&Effective mass…",
        "Each mode's share of the mass in all six directions, with running totals. Needs solved modes.",
        "participation",
        "ParticipationDialog",
        _has_masses,
    ),
    _Tool(
        "&Frequency response…",
        "How one point moves under a harmonic force at another. Needs solved modes.",
        "response",
        "ResponseDialog",
        _has_shapes,
    ),
    _Tool(
        "&Buckling…",
        "The multiples of the loads at which it buckles, with their shapes. Needs a load or a prestress.",
        "buckling",
        "BucklingDialog",
        _has_loads,
    ),
    _Tool("&Sweep a value…", "Follow the modes as one number of the model changes", "sweep", "SweepDialog", _has_model),
    _Tool(
        "Compare with a study or &test…",
        "Pair these modes with another study's, or with measured ones in UFF. Needs solved modes.",
        "correlation",
        "CorrelationDialog",
        _has_shapes,
    ),
    _Tool(
        "F&it to a test…", "Vary the model until its frequencies match measured ones", "fit", "FitDialog", _has_model
    ),
    _Tool(
        "Compare &methods…",
        "Run several methods on this model, and overlay their convergence",
        "methods",
        "MethodsDialog",
        _has_model,
    ),
)


class _ToolAction(QAction):
    def __init__(self, tool: _Tool, session: Session, parent: QWidget) -> None:
        super().__init__(tool.text, parent)
        self._tool, self._session, self._window = tool, session, parent
        self._dialog: QDialog | None = None
        self.setToolTip(tool.tip)
        self.setStatusTip(tool.tip)
        self.triggered.connect(self._open)
        for signal in (session.model_changed, session.modes_changed, session.stale_changed):
            signal.connect(self._enable)
        session.opened.connect(self._discard)
        self._enable()

    def _enable(self) -> None:
        self.setEnabled(self._tool.applies(self._session))

    def _open(self) -> None:
        if self._dialog is None:
            make = getattr(import_module(f".{self._tool.module}", __package__), self._tool.dialog)
            self._dialog = make(self._session, self._window)
        self._dialog.show()
        self._dialog.raise_()
        self._dialog.activateWindow()

    def _discard(self) -> None:
        """What a tool shows belongs to the document that was open."""
        if self._dialog is not None:
            self._dialog.close()
            # Left to Qt's destructor, a view would free its OpenGL objects in the main view's context, and blank it.
            for canvas in self._dialog.findChildren(Canvas):
                canvas.shut()
            self._dialog.deleteLater()
            self._dialog = None


def tool_actions(session: Session, parent: QWidget) -> list[QAction]:
    """Each action enables itself."""
    return [_ToolAction(tool, session, parent) for tool in _TOOLS]
