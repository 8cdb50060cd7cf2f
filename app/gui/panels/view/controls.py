"""The bars above and below the picture, and the same commands for a menu."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QLabel, QMenu, QSlider, QToolButton, QWidget

from .....solvers.analysis.modal_stress import face_names
from ....scene.camera import VIEWS
from ....scene.colours import Legend
from ....scene.look import SectionPlane
from ....scene.mode_fields import MODE_FIELDS, STRESS_FIELDS
from ....scene.model_fields import MODEL_FIELDS
from ....scene.motion import NODAL_VALUES, partner_of
from ....state.session import Session
from ...widgets.basics import STRETCH, across, button, icon, label, plain_tip, tool_button
from .canvas import Canvas
from .legend_dialog import LegendDialog
from .state import PAGE, ViewState

_LAYERS = {
    "nodal_lines": "&Nodal Lines",
    "mesh": "&Mesh on Modes",
    "outline": "&Undeformed Outline",
    "glyphs": "&Supports and Attachments",
    "maximum": "Mark the Ma&ximum",
    "labels": "&Caption and Legend",
}
_STEPS = 360
_SECTION_STEPS = 200
# Speed and amplitude double with every so many steps of their sliders.
_OCTAVE = 10
_WORDY_WIDTH, _WORDY_WIDTH_DAMPED = 440, 640


def _slider(name: str, tip: str, low: int, high: int, moved: Callable[[int], object]) -> tuple[QLabel, QSlider]:
    slider = QSlider(Qt.Orientation.Horizontal)
    slider.setRange(low, high)
    slider.setPageStep((high - low) // 8)
    slider.setAccessibleName(name)
    slider.setToolTip(plain_tip(tip))
    slider.setMinimumWidth(44)
    slider.valueChanged.connect(moved)
    return label(name, "muted"), slider


def _button(action: QAction) -> QToolButton:
    made = QToolButton()
    made.setDefaultAction(action)
    made.setIconSize(QSize(18, 18))
    made.setAccessibleName(action.iconText())
    return made


class Controls(QWidget):
    """Itself the playing bar; `top` is the other."""

    def __init__(self, session: Session, state: ViewState, canvas: Canvas) -> None:
        super().__init__()
        self._session, self._state, self._canvas = session, state, canvas
        self._make_actions()
        self.top, self.section_bar = self._top_bar(), self._section_bar()
        self._phase_name, self.phase = _slider("Phase", "Drag to stop at an instant", 0, _STEPS - 1, self._scrub)
        speed = _slider("Speed", "How fast it plays, whatever the frequency", -3 * _OCTAVE, 2 * _OCTAVE, self._pace)
        size = _slider("Amplitude", "How large the motion is drawn", -3 * _OCTAVE, 2 * _OCTAVE, self._swell)
        self._turn_name, self.turn = _slider("Pair", "Turn a repeated mode toward its partner", 0, 180, self._turn)
        self.speed, self.amplitude = speed[1], size[1]
        self.play_button = _button(self.play)
        bar = across(self.play_button, self._phase_name, self.phase, 4, *speed, 4, *size, 4, self._turn_name, self.turn)
        for slider, share in ((self.phase, 2), (self.speed, 1), (self.amplitude, 1), (self.turn, 1)):
            bar.setStretchFactor(slider, share)
        bar.setContentsMargins(6, 2, 10, 3)
        self.setLayout(bar)
        canvas.advanced.connect(self._show_phase)

    def _action(
        self, text: str, slot: Callable[[bool], object], key: str = "", picture: str = "", tip: str = ""
    ) -> QAction:
        action = QAction(text, self)
        action.setShortcut(key)
        action.triggered.connect(lambda checked=False: slot(checked))
        if picture:
            action.setIcon(icon(f"mdi6.{picture}"))
            action.setIconVisibleInMenu(False)
            action.setToolTip(plain_tip(f"{tip} ({key})" if key else tip))
        return action

    def _dresser(self, name: str) -> Callable[[bool], None]:
        return lambda on: self._state.dress(**{name: on})

    def _make_actions(self) -> None:
        act = self._action
        self.play = act(
            "&Play", lambda _: self.set_playing(not self._canvas.playing), "Space", "pause", "Play or pause"
        )
        self.model = act("Model", self._show_model, "", "vector-square", "Show the model at rest")
        self.grid = act(
            "&Grid", self._set_grid, "Ctrl+M", "view-grid-outline", f"Show {PAGE} modes at once, round the one selected"
        )
        tip = "Let the mode die away, beside its time trace"
        self.ring_down = act("&Ring Down", self._dresser("ring_down"), "Ctrl+D", "sine-wave", tip)
        tip = "Show the eigenvalues in 3D: frequency, decay rate and time"
        self.eigenvalues = act("&Eigenvalues", self._dresser("eigenvalues"), "", "axis-arrow", tip)
        self.layers = {name: act(text, self._dresser(name)) for name, text in _LAYERS.items()}
        self.views = [act(name, partial(self._look_from, name), f"Ctrl+{key}") for key, name in enumerate(VIEWS, 1)]
        self.views.append(act("&Fit to View", self._fit, "Ctrl+5"))
        self.legend = act("&Legend…", self._set_legend, "", "gradient-horizontal", "Set the legend's range and colours")
        self.section_menu = QMenu("Section", self._canvas)
        self.sections = {
            axis: act("None" if axis is None else f"Across {'xyz'[axis]}", partial(self._cut, axis))
            for axis in (None, 0, 1, 2)
        }
        self.section_menu.addActions(list(self.sections.values()))
        self.show_all = act("Show &All Parts", lambda _: self._state.dress(hidden=(), isolated=None))
        self._modes = (self.model, self.grid, self.ring_down, self.eigenvalues)
        for action in (self.play, *self._modes, *self.layers.values(), *self.sections.values()):
            action.setCheckable(action is not self.play)

    def menu_actions(self) -> list[QAction | None]:
        playing = [self.play, self.grid, self.ring_down, self.eigenvalues]
        parts = [self.section_menu.menuAction(), self.show_all]
        return [*playing, None, *self.views, None, *parts, None, *self.layers.values(), self.legend]

    def _top_bar(self) -> QWidget:
        self.colour = QComboBox()
        self.colour.setAccessibleName("Colour")
        self.colour.setToolTip("What the colours show")
        self.colour.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.colour.activated.connect(self._recolour)
        self.face = QComboBox()
        self.face.setAccessibleName("Face")
        self.face.setToolTip("Whose stress or strain is shown. Layers are counted from the bottom.")
        self.face.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.face.textActivated.connect(lambda words: self._state.dress(face=words.lower()))
        self.buttons = {action: _button(action) for action in self._modes}
        menus = []
        for picture, tip, actions in (
            ("box-cutter", "Section", list(self.sections.values())),
            ("layers-outline", "Lines and labels", list(self.layers.values())),
            ("cube-outline", "Standard views. Drag to turn, right-drag to move, scroll to zoom", self.views),
        ):
            menus.append(tool_button(f"mdi6.{picture}", tip))
            menus[-1].setMenu(menu := QMenu(menus[-1]))
            menus[-1].setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
            menu.addActions(actions)
        top = QWidget()
        top.setLayout(
            bar := across(
                *self.buttons.values(), STRETCH, self.colour, self.face, _button(self.legend), *menus, spacing=3
            )
        )
        bar.setContentsMargins(4, 3, 4, 0)
        return top

    def _section_bar(self) -> QWidget:
        tip = "Where the plane cuts"
        self._plane_name, self.plane = _slider("Section", tip, 1, _SECTION_STEPS - 1, self._move_plane)
        flip, remove = button("Flip", self._flip_plane, "link"), button("Remove", self.sections[None].trigger, "link")
        bar = QWidget()
        bar.setLayout(row := across(self._plane_name, self.plane, flip, remove))
        row.setContentsMargins(10, 2, 6, 0)
        return bar

    def _cut(self, axis: int | None, _: bool) -> None:
        self._state.dress(section=None if axis is None else SectionPlane(axis))

    def _move_plane(self, step: int) -> None:
        if (section := self._state.look.section) is not None:
            self._state.dress(section=replace(section, share=step / _SECTION_STEPS))

    def _flip_plane(self) -> None:
        if (section := self._state.look.section) is not None:
            self._state.dress(section=replace(section, flipped=not section.flipped))

    def _recolour(self, row: int) -> None:
        """A range that was set for one field means nothing to another."""
        key, legend = self.colour.itemData(row), replace(self._state.look.legend, limits=None)
        self._state.dress(legend=legend, **{"colour" if key in MODE_FIELDS else "model_colour": key})

    def _settable_legend(self) -> Legend | None:
        legend = self._canvas.scene.figures[0].legend if self._canvas.scene else None
        return None if legend is None or legend.colours == "phase" else legend

    def _set_legend(self, _: bool) -> None:
        if (legend := self._settable_legend()) is not None:
            LegendDialog(self._state, legend, self._canvas).open()

    def _refresh_colours_and_parts(self, at_rest: bool) -> None:
        look, fields = self._state.look, MODEL_FIELDS if at_rest else MODE_FIELDS
        if self.colour.itemData(0) not in fields:
            self.colour.clear()
            for key, field in fields.items():
                self.colour.addItem(field[0], key)
        if not at_rest:
            titles = (shape.values[0].partition(" (")[0] for shape in self._session.shown if shape.values)
            self.colour.setItemText(self.colour.findData("auto"), next(titles, MODE_FIELDS["auto"][0]))
        colour = "auto" if self._session.shown and look.colour in NODAL_VALUES else look.colour
        self.colour.setCurrentIndex(self.colour.findData(look.model_colour if at_rest else colour))
        results = self._session.results
        self.face.setVisible(not at_rest and colour in STRESS_FIELDS)
        if results is not None and not at_rest and colour in STRESS_FIELDS:
            self.face.clear()
            self.face.addItems([name.capitalize() for name in face_names(results.model)])
            self.face.setCurrentText(look.face.capitalize())
        self.legend.setEnabled(self._settable_legend() is not None)
        self.show_all.setEnabled(bool(look.hidden or look.isolated))
        for axis, action in self.sections.items():
            action.setChecked(axis == (look.section and look.section.axis))
        self.section_bar.setVisible(look.section is not None)
        if look.section is not None:
            self._plane_name.setText(f"Section across {'xyz'[look.section.axis]}")
            _set_quietly(self.plane, round(look.section.share * _SECTION_STEPS))

    def fit_words(self, width: int) -> None:
        """Buttons lose their words where there is no room for them."""
        styles = Qt.ToolButtonStyle
        wordy = width - self.face.isVisibleTo(self.top) * self.face.sizeHint().width() >= (
            _WORDY_WIDTH_DAMPED if self._state.can_ring else _WORDY_WIDTH
        )
        for each in self.buttons.values():
            each.setToolButtonStyle(styles.ToolButtonTextBesideIcon if wordy else styles.ToolButtonIconOnly)

    def refresh(self) -> None:
        session, state, look = self._session, self._state, self._state.look
        at_rest = session.pick is not None or not (session.selected or session.shown)
        has_modes, mode = bool(session.modes) and session.pick is None, None if at_rest else session.current
        self.setEnabled(not at_rest)
        self._refresh_colours_and_parts(at_rest)
        moves = not (session.shown and all(shape.still for shape in session.shown))
        self.phase.setEnabled(moves)
        self.play.setEnabled(moves)
        self.play.setIcon(icon("mdi6.pause" if self._canvas.playing else "mdi6.play"))
        self.play.setText("&Pause" if self._canvas.playing else "&Play")
        for action, on in zip(self._modes, (at_rest, state.grid, look.rings, look.eigenvalues), strict=True):
            action.setChecked(on and (action is self.model or not at_rest))
            action.setEnabled(has_modes and (action in self._modes[:2] or (state.can_ring and not at_rest)))
        for action in self._modes[2:]:
            self.buttons[action].setVisible(state.can_ring)
        self.ring_down.setEnabled(self.ring_down.isEnabled() and not look.eigenvalues)
        for name, action in self.layers.items():
            action.setChecked(getattr(look, name))
        for widget in (self._turn_name, self.turn):
            widget.setVisible(mode is not None and not session.shown and partner_of(mode) is not None)
        self._phase_name.setText("Time" if look.rings else "Phase")
        _set_quietly(self.turn, round(math.degrees(look.pair_angle)))

    def set_playing(self, playing: bool) -> None:
        self._canvas.playing, self._state.paused_at = playing, None if playing else self._canvas.progress
        self._canvas.redraw()
        self.refresh()

    def _show_phase(self) -> None:
        _set_quietly(self.phase, int(self._canvas.progress * _STEPS))

    def _scrub(self, step: int) -> None:
        self._canvas.progress = step / _STEPS
        self.set_playing(False)

    def _pace(self, step: int) -> None:
        self._canvas.speed = 2 ** (step / _OCTAVE)

    def _swell(self, step: int) -> None:
        self._state.dress(amplitude=2 ** (step / _OCTAVE))

    def _turn(self, degrees: int) -> None:
        self._state.dress(pair_angle=math.radians(degrees))

    def _show_model(self, on: bool) -> None:
        session = self._session
        session.select(() if on else (min(session.preferred or 1, len(session.modes)),))
        self.refresh()

    def _set_grid(self, on: bool) -> None:
        self._state.set_grid(on)
        if not self._session.selected:
            self._show_model(False)

    def _look_from(self, name: str, _: bool) -> None:
        self._state.orbits["structure"] = VIEWS[name]
        self._canvas.redraw()

    def _fit(self, _: bool) -> None:
        self._state.orbits.update({camera: orbit.fitted() for camera, orbit in self._state.orbits.items()})
        self._canvas.redraw()


def _set_quietly(slider: QSlider, value: int) -> None:
    slider.blockSignals(True)
    slider.setValue(value)
    slider.blockSignals(False)
