"""The two exceptions that cross layers."""


class InputError(ValueError):
    """Something the user can put right. The message names the cause and what to do, and is shown as it is."""


class Cancelled(Exception):
    """The user pressed Stop."""
