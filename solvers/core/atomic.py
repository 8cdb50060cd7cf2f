"""Writing a file so that a failure leaves the earlier one whole."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .errors import InputError

_SCRATCH_PREFIX = ".modescope-partial-"
# No write in progress leaves its scratch file untouched this long.
_ABANDONED_AFTER_SECONDS = 3600


def check_writable(path: Path) -> None:
    """Refuse early, before work is spent on something that cannot be kept."""
    if not path.absolute().parent.is_dir():
        raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist. Create it first.")
    if path.exists() and not path.is_file():
        raise InputError(f"Cannot write {path}: it is not an ordinary file. Give a file name.")
    if not os.access(path if path.exists() else path.absolute().parent, os.W_OK):
        raise InputError(f"Cannot write {path}: it or its folder is read-only. Choose another place.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix; it takes the place of `path` only if the block succeeds."""
    scratch = None
    try:
        check_writable(path)
        target = path.resolve()
        _remove_abandoned(target.parent)
        scratch = target.with_name(f"{_SCRATCH_PREFIX}{os.urandom(8).hex()}{path.suffix}")
        yield scratch
        with scratch.open("r+b") as written:
            os.fsync(written.fileno())
        with suppress(OSError):
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else str(error)
        raise InputError(f"Cannot write {path}: {cause}. Free some space or choose another place.") from error
    finally:
        if scratch is not None:
            with suppress(OSError):
                scratch.unlink(missing_ok=True)


@contextmanager
def replacing_stream(path: Path) -> Iterator[BinaryIO]:
    """As `replacing`, but on Linux the file has no name until it is whole, so even a kill leaves nothing behind."""
    with replacing(path) as scratch:
        nameless = _nameless_file(scratch.parent)
        with scratch.open("x+b") if nameless is None else os.fdopen(nameless, "r+b") as stream:
            yield stream
            if nameless is not None:
                stream.flush()
                os.fsync(nameless)
                # Only with a directory descriptor does os.link follow the /proc link to the file itself.
                os.link(f"/proc/self/fd/{nameless}", scratch, src_dir_fd=nameless)


def _nameless_file(folder: Path) -> int | None:
    if hasattr(os, "O_TMPFILE") and Path("/proc/self/fd").is_dir():
        with suppress(OSError):
            return os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666)
    return None


def _remove_abandoned(folder: Path) -> None:
    """Scratch files that a killed writer left."""
    for leftover in folder.glob(_SCRATCH_PREFIX + "*"):
        with suppress(OSError):
            if time.time() - leftover.stat().st_mtime > _ABANDONED_AFTER_SECONDS:
                leftover.unlink()
