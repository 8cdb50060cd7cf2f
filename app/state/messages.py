"""Any exception as one plain message."""

import logging

from ...solvers.core.errors import InputError


def message_for(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Use a coarser mesh or a narrower band."
    logging.getLogger("modescope").error("Unexpected error", exc_info=error)
    return f"Modescope met a fault of its own ({type(error).__name__}: {error}). Your model is unharmed."
