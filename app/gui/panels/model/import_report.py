"""What was read from an imported file, and what was not."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from ....state.contents import Contents
from ...widgets.basics import STRETCH, down, label, scrolling

_MOST_LINES = 60
_SORTS = {"cells": "Of cells", "edge": "Of edges", "nodes": "Of nodes"}


class ImportReport(QWidget):
    def __init__(self, contents: Contents) -> None:
        super().__init__()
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
        self.setLayout(down(scrolling(down(column, STRETCH))))
