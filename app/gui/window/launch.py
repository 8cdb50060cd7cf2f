"""Starting the window, and what must be arranged for the whole process."""

import gc
import os
import signal
import sys
from typing import TYPE_CHECKING

from ....solvers.core.errors import InputError

if TYPE_CHECKING:
    from PySide6.QtCore import QtMsgType

_ELSEWHERE = "The command line works without a window: see modescope --help."
_LIBRARIES = (
    "On Debian and Ubuntu: apt install libgl1 libegl1 libgl1-mesa-dri libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 "
    "libxcb-shape0 libxkbcommon-x11-0."
)
# Each time it paints, the GUI thread waits this long for a busy worker to give up the interpreter.
_SWITCH_SECONDS = 2e-4


def run(source: str | None) -> int:
    """Show the window, on a file or `example:NAME` if given one, until it is closed."""
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise InputError(f"There is no display to open the window on. {_ELSEWHERE}")
    gc.disable()  # the GarbageCollector takes over
    try:
        from PySide6.QtCore import QTimer, qInstallMessageHandler
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise InputError(f"The window needs a library that is missing ({error}). {_LIBRARIES} {_ELSEWHERE}") from None
    from ...state.messages import message_for
    from .garbage_collector import GarbageCollector
    from .main_window import MainWindow

    qInstallMessageHandler(_explain_fatal)
    # Unlike setStyle, this makes no Python class for the style, which would delay the first picture.
    application = QApplication(["modescope", "-style", "fusion"])
    application.setApplicationName("Modescope")
    qInstallMessageHandler(None)
    sys.setswitchinterval(_SWITCH_SECONDS)
    window = MainWindow(warm_up=True)
    sys.excepthook = lambda _, error, __: window.banner.complain(message_for(error))
    # Not at once, since the signal may come in the middle of a rendering.
    signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window.close))
    window.show()
    if source is not None:
        window.open(source)
    window.loader.finished.connect(_use_child_processes)
    window.loader.finished.connect(GarbageCollector(application).begin)
    return application.exec()


def _use_child_processes() -> None:
    from ....solvers.io.reading_process import Reading
    from ....solvers.linalg.factorization import MatrixFamily

    MatrixFamily.responsive = Reading.responsive = True


def _explain_fatal(kind: "QtMsgType", _: object, message: str) -> None:
    """Qt aborts the process when it cannot reach the display."""
    if kind.name == "QtFatalMsg":
        advice = f"Check that the display can be reached and that Qt's libraries are installed. {_LIBRARIES}"
        print(f"modescope: The window cannot be opened. {advice} {_ELSEWHERE}", file=sys.stderr, flush=True)
        os._exit(2)
