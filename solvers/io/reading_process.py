"""Parsing a large file in a child process, for the window: a parser's calls hold the interpreter's lock for long.

Run as a module, this file is the child.
"""

import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from ..core.errors import InputError

# Below this no call takes as long as 50 ms, and the child takes most of a second to start.
_LARGE_BYTES = 8_000_000

Parsed = TypeVar("Parsed")


class Reading:
    responsive = False
    """Set by a window."""


def parsed(size: int, parse: Callable[..., Parsed], *arguments: Any) -> Parsed:
    """parse(*arguments), of a file of `size` bytes. All of these, and the answer, must be fit to pickle."""
    if Reading.responsive and size > _LARGE_BYTES:
        # If the child fails for any other reason than the file, the same is tried here, where it can be explained.
        with suppress(OSError, EOFError, pickle.PickleError):
            answer: Parsed | InputError = _from_child(parse, arguments)
            if isinstance(answer, InputError):
                raise answer
            return answer
    return parse(*arguments)


def _from_child(parse: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    ) as child:
        assert child.stdin is not None and child.stdout is not None
        try:
            pickle.dump((parse, arguments), child.stdin, 5)
            child.stdin.flush()
            return pickle.load(child.stdout)
        finally:
            child.kill()  # it need not free its millions of objects one by one


def _serve() -> None:
    answers, sys.stdout = sys.stdout.buffer, sys.stderr  # a library may print
    parse, arguments = pickle.load(sys.stdin.buffer)
    try:
        answer = parse(*arguments)
    except InputError as error:
        answer = InputError(str(error))
    pickle.dump(answer, answers, 5)
    answers.flush()


if __name__ == "__main__":
    _serve()
