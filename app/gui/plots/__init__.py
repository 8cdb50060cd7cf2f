"""The window's 2D plots."""

# pyqtgraph uses whichever Qt binding is loaded already.
import PySide6.QtCore  # noqa: F401
