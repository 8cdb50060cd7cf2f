"""Letting the window go first when the cores are all in use."""

import os
import sys
from contextlib import suppress

# Linux then gives a worker a tenth of the share of a thread that draws.
_NICENESS = 10


def give_way() -> None:
    """Lower the priority of this thread, and of the threads and processes that it starts.

    Only on Linux is niceness a thread's own. Windows and macOS favour the window in front by themselves.
    """
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(_NICENESS)
