"""Letting Stop answer during a library call that cannot be interrupted."""

from collections.abc import Callable
from typing import TypeVar

from ....linalg.threads import side_by_side
from ...monitor import Monitor

Answer = TypeVar("Answer")


def stoppable(job: Callable[[], Answer], monitor: Monitor) -> Answer:
    """On Stop the job is left to end by itself, on its own thread."""
    answers: list[Answer] = []
    side_by_side([lambda: answers.append(job())], monitor.check)
    return answers[0]
