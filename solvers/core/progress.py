"""How a long task says how far it has come."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[int, int], object]
"""Is told the steps done and their total. It stops the task by raising."""


def silent(done: int, total: int) -> None:
    """Progress that nobody watches."""
