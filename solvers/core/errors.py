"""The two exceptions that cross layers."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something the user can put right. The message names the cause and what to do, and is shown as it is."""


class Cancelled(Exception):
    """The user pressed Stop."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence to add to a message, if a known name is much like this one."""
    return "".join(f" Did you mean '{match}'?" for match in get_close_matches(name, known, 1))
