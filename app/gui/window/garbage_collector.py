"""Collecting garbage from a timer, since a collection on a worker thread would destroy Qt and VTK objects there."""

import gc
import sys
import threading

from PySide6.QtCore import QObject, QTimer

_MILLISECONDS = 100
_TURNS_A_FULL_COLLECTION = 5
# Python's blocks of memory, beyond the libraries' own. A full collection of this many takes about 20 ms.
_MANY_BLOCKS = 300_000


class GarbageCollector(QTimer):
    """The reader of a large deck holds millions of objects, so until it has done only the newest are looked at."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent, interval=_MILLISECONDS)
        self._turn = self._frozen_blocks = 0
        # Through Python code, since only there is Ctrl+C noticed.
        self.timeout.connect(self._collect)

    def begin(self) -> None:
        """Once the libraries have loaded. What they hold lives for ever, and walking through it would be a pause."""
        gc.freeze()
        self._frozen_blocks = sys.getallocatedblocks()
        self.start()

    def _collect(self) -> None:
        self._turn += 1
        is_due = self._turn % _TURNS_A_FULL_COLLECTION == 0
        gc.collect(2 if is_due and not self._is_crowded() else 0)

    def _is_crowded(self) -> bool:
        is_working = sum(not thread.daemon for thread in threading.enumerate()) > 1
        return is_working and sys.getallocatedblocks() - self._frozen_blocks > _MANY_BLOCKS
