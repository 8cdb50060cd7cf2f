"""Modescope's engine. Only the names in `__all__` are public; docs/python.md says what each promises."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from .core.errors import InputError

if TYPE_CHECKING:
    from .analysis.interface import build_model, fit, load_model, modal_stress, respond, solve, solve_matrices
    from .io.study.study_file import open_study, save_study

__all__ = [
    "InputError",
    "build_model",
    "fit",
    "load_model",
    "modal_stress",
    "open_study",
    "respond",
    "save_study",
    "solve",
    "solve_matrices",
]

# Idle OpenBLAS threads would spin against the factorization's. This has effect only before numpy loads.
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")


def __getattr__(name: str) -> Any:
    """The public functions load on first use, so that the window and `--help` start without numpy."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = ".io.study.study_file" if name.endswith("_study") else ".analysis.interface"
    return getattr(import_module(home, __name__), name)


def __dir__() -> list[str]:
    return list(__all__)
