"""The verdict on a solve, and its table of modes."""

from .panel import ResultsPanel

__all__ = ["ResultsPanel"]
