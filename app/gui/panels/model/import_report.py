"""What was read from an imported file, and what was not."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from .....solvers.io.formats import holds
from .....solvers.meshing.inspection import Inspection
from .....solvers.meshing.sources import read_source
from .....solvers.model.schema.geometry import GeometryFile
from ....state.contents import Contents
from ....state.session import Session
from ...widgets.basics import STRETCH, clear, down, label, scrolling

_MOST_LINES = 60
_SORTS = {"cells": "Of cells", "edge": "Of edges", "nodes": "Of nodes"}


class ImportReport(QWidget):
    def __init__(self, session: Session, contents: Contents) -> None:
        super().__init__()
        self._session, self._contents, self._column = session, contents, down()
        self.setLayout(self._column)
        self._show(contents)
        session.preview_changed.connect(self._follow_drawing)

    def _follow_drawing(self) -> None:
        """What is taken from a drawing depends on the layers and the region chosen."""
        model, mesh = self._session.meshed_model, self._session.mesh
        geometry = model.spec.geometry if model else None
        if model and mesh and isinstance(geometry, GeometryFile) and holds(geometry.file, "drawing"):
            source = read_source(model.files, geometry.file, geometry)  # meshing has just read it
            groups = Inspection(mesh, None, (), (), ()).groups
            self._show(replace(self._contents, read=source.read, unused=source.unused, groups=groups))

    def _show(self, contents: Contents) -> None:
        groups = tuple(
            f"{words}: {', '.join(names[:_MOST_LINES])}{'…' if names[_MOST_LINES:] else ''}"
            for sort, words in _SORTS.items()
            if (names := [name for name in contents.groups if contents.groups[name] == sort])
        )
        lists = (
            ("Cannot be modelled", "danger", contents.unsupported),
            ("Read", "", contents.read),
            ("Not needed for modes", "muted", contents.unused),
            ("Groups", "muted", groups),
        )
        column = down(label("In the file", "title"), spacing=4, margin=9)
        for heading, role, lines in lists:
            if not lines:
                continue
            more = [f"and {len(lines) - _MOST_LINES:,} more"] if len(lines) > _MOST_LINES else []
            words = label("\n".join([*lines[:_MOST_LINES], *more]), role, wrap=True)
            words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            column.addLayout(down(8, label(heading, "heading"), words, spacing=2))
        clear(self._column)
        self._column.addWidget(scrolling(down(column, STRETCH)))
