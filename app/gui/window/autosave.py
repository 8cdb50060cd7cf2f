"""A copy of unsaved work, which outlives a crash. A lock beside it shows whether its window is still running."""

import json
import os
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from PySide6.QtCore import QLockFile

from ....solvers.core.atomic import replacing
from ....solvers.core.errors import InputError
from ...state.preferences import home


@dataclass(frozen=True)
class Draft:
    text: str
    name: str
    path: str
    """Where the model was last saved, if anywhere."""
    files: str
    """The folder that its other files lie in, or the study that they are packed in."""


@dataclass(frozen=True)
class Abandoned:
    draft: Draft
    place: Path

    def discard(self) -> None:
        with suppress(OSError):
            self.place.unlink()


def _lock_for(place: Path) -> QLockFile:
    lock = QLockFile(str(place.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only once its process has gone, however old it is
    return lock


def find_abandoned() -> Abandoned | None:
    for place in sorted((home() / "recovery").glob("draft-*.json")):
        lock = _lock_for(place)
        if lock.tryLock(0):
            lock.unlock()
            with suppress(OSError, ValueError, TypeError):
                stored = dict(json.loads(place.read_bytes()))
                return Abandoned(Draft(**{key: str(value) for key, value in stored.items()}), place)
    return None


class Autosave:
    """One window's copy. A folder that cannot be written costs only the safety net, which is not worth a message."""

    def __init__(self) -> None:
        self._place = home() / "recovery" / f"draft-{os.urandom(8).hex()}.json"
        self._lock = _lock_for(self._place)

    def keep(self, draft: Draft) -> None:
        with suppress(OSError, InputError):
            self._place.parent.mkdir(parents=True, exist_ok=True)
            if not self._lock.isLocked():
                self._lock.tryLock(0)
            with replacing(self._place) as scratch:
                scratch.write_text(json.dumps(asdict(draft)), encoding="utf-8")

    def drop(self) -> None:
        with suppress(OSError):
            self._place.unlink()
        self._lock.unlock()
