"""Any exception as one plain message, in the words of the forms and not of the model file."""

import logging
import re

from ...solvers.core.errors import InputError

Keys = tuple[str | int, ...]
_SINGULARS = {"masses": "mass", "patches": "patch", "rigid": "rigid link"}
# As the engine begins a message about one entry: supports[2].on
_ENTRY = re.compile(r"(?m)^([a-z.]+\[\d+\](?:\.\w+|\[\d+\])*)(?=[: ])")


def message_for(error: BaseException) -> str:
    if isinstance(error, InputError):
        return plain_message(error) if hasattr(error, "problem") else str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Use a coarser mesh or a narrower band."
    logging.getLogger("modescope").error("Unexpected error", exc_info=error)
    return f"Modescope met a fault of its own ({type(error).__name__}: {error}). Your model is unharmed."


def fault_in(error: InputError | str) -> tuple[Keys, str] | None:
    """The keys that a message is about, and the rest of it."""
    if keys := getattr(error, "keys", None):
        return keys, getattr(error, "problem", str(error))
    found = _ENTRY.match(str(error))
    return (_keys(found[1]), str(error)[found.end() :].lstrip(": ")) if found else None


def plain_message(error: InputError | str) -> str:
    """Without the line of the model file, which the user of a form has never seen."""
    if (problem := getattr(error, "problem", None)) is not None:
        keys = getattr(error, "keys", ())
        return f"{_spoken(keys)}: {problem}" if keys else str(problem)
    return _ENTRY.sub(lambda found: _spoken(_keys(found[1])), str(error))


def _keys(label: str) -> Keys:
    return tuple(int(index) - 1 if index else name for name, index in re.findall(r"([^.\[\]]+)|\[(\d+)\]", label))


def _spoken(keys: Keys) -> str:
    """("sections", 0, "thickness") is "Section 1, thickness"."""
    words: list[str] = []
    for key in keys:
        if isinstance(key, int) and words:
            words[-1] = f"{_SINGULARS.get(words[-1], words[-1].removesuffix('s'))} {key + 1}"
        elif key == "on":
            break
        else:
            words.append(str(key))
    text = ", ".join(words)
    return text[:1].upper() + text[1:]
