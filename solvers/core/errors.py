"""The exceptions that cross layers."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something the user can put right. The message names the cause and what to do, and is shown as it is."""


class RowError(InputError):
    """About one unknown, counted from 0. Whoever knows its node can word the message again with `at`."""

    def __init__(self, template: str, row: int) -> None:
        super().__init__(template, row)
        self.template, self.row = template, int(row)

    def at(self, place: str) -> str:
        return self.template.format(place)

    def __str__(self) -> str:
        return self.at(f"row {self.row + 1} of the matrices")


class Cancelled(Exception):
    """The user pressed Stop."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence to add to a message, if a known name is much like this one."""
    return "".join(f" Did you mean '{match}'?" for match in get_close_matches(name, known, 1))
