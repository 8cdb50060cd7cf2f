"""Refusing work that will not fit in memory, before the system kills the program for it."""

import ctypes
import platform
from collections.abc import Iterator
from pathlib import Path

import psutil

from .errors import InputError

# Bytes. Asking the system takes time, which small and frequent requests should not pay.
_TOO_SMALL_TO_CHECK = 50e6
# Bytes. Trimming walks the whole heap, so it is done only before a large request.
_WORTH_MAKING_ROOM = 1e9
# For each version of control groups: its folder, and the names of the limit, the usage and the reclaimable cache.
_VERSION_2 = ("", "memory.max", "memory.current", "inactive_file")
_VERSION_1 = ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file")


class TooLarge(InputError):
    """The work will not fit in memory."""


def require_memory(needed: float, work: str, way_out: str) -> None:
    """Raise TooLarge if `needed` more bytes are not to be had."""
    if needed > _WORTH_MAKING_ROOM and platform.libc_ver()[0] == "glibc":
        # glibc keeps what assembly has freed, where neither rslab's allocator nor a large array can reuse it.
        ctypes.CDLL(None).malloc_trim(0)
    if needed > _TOO_SMALL_TO_CHECK and needed > (free := available_memory()):
        raise TooLarge(
            f"{work} needs about {size_text(needed)} of memory, but only {size_text(free)} is free. {way_out}"
        )


def available_memory(root: Path = Path("/")) -> int:
    """Free bytes: the machine's, or fewer where a container or a batch system sets a limit."""
    return min([int(psutil.virtual_memory().available), *_group_allowances(root)])


def _group_allowances(root: Path) -> Iterator[int]:
    """What is left under the limit of this process's control group, and of each group above it."""
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        mount, limit_name, usage_name, cache_name = _VERSION_1 if controllers else _VERSION_2
        own = Path(group.lstrip("/"))
        for level in (own, *own.parents):
            folder = root / "sys/fs/cgroup" / mount / level
            limit, usage = _read(folder / limit_name), _read(folder / usage_name)
            if limit.isdigit() and usage.isdigit():
                statistics = dict(entry.split() for entry in _read(folder / "memory.stat").splitlines())
                yield max(int(limit) - int(usage) + int(statistics.get(cache_name, 0)), 0)


def _read(path: Path) -> str:
    try:
        return path.read_text().strip()
    except OSError:
        return ""


def size_text(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:.0f} MB"
