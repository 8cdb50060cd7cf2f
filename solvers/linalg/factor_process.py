"""rslab in a child process, for the window: its analysis holds the interpreter's lock for seconds on a large matrix.

`RemoteAnalysis` and `RemoteFactors` stand in for rslab's own objects. Run as a script, this file is the child, which
imports nothing of the package and ends when its input is closed.
"""

import itertools
import os
import pickle
import signal
import subprocess
import sys
import weakref
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from threading import Lock, Thread
from typing import IO, Any

import numpy as np

# Short enough that Stop feels immediate.
_POLL_SECONDS = 0.05
# The number by which the child knows the analysis. Factors take the following ones.
_ANALYSIS = 0


class RemoteAnalysis:
    """Starts the child, which analyses the matrix. Each call waits for it, unless its `interrupt` is set."""

    def __init__(self, matrix: Any, **settings: Any) -> None:
        self._process = process = subprocess.Popen(
            [sys.executable, "-P", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        # Finalizers may run on any thread, and only a SimpleQueue is safe to use in them.
        self.outbox: SimpleQueue[Any] = SimpleQueue()
        self._waiting: SimpleQueue[SimpleQueue[Any]] = SimpleQueue()
        self._posting, self._numbers = Lock(), itertools.count(_ANALYSIS + 1)
        Thread(target=_write_all, args=(process, self.outbox), daemon=True).start()
        Thread(target=_read_all, args=(process, self._waiting), daemon=True).start()
        weakref.finalize(self, _close, process, self.outbox, self._waiting)
        self.outbox.put(("analyze", _ANALYSIS, matrix, settings))

    @property
    def ended(self) -> bool:
        return self._process.poll() is not None

    def ask(self, request: tuple[Any, ...], interrupt: Any = None) -> Any:
        """The child answers in order, so the answer to an abandoned request goes to its own box and is dropped."""
        box: SimpleQueue[Any] = SimpleQueue()
        with self._posting:
            self._waiting.put(box)
            self.outbox.put(request)
        while True:
            with suppress(Empty):
                answer = box.get(timeout=_POLL_SECONDS)
                if isinstance(answer, Exception):
                    raise answer
                return answer
            if interrupt is not None and interrupt.is_set:
                raise RuntimeError("interrupted")

    def memory_plan(self, dtype: str, nrhs: int, interrupt: Any) -> Any:
        return self.ask(("call", _ANALYSIS, "memory_plan", (dtype,), {"nrhs": nrhs}), interrupt)

    def factor(self, values: Any, interrupt: Any, **settings: Any) -> "RemoteFactors":
        number = next(self._numbers)
        factors = RemoteFactors(self, number, values.dtype.name)
        try:
            self.ask(("factor", number, values, settings), interrupt)
        except BaseException:
            self.outbox.put(("stop", number))
            raise
        return factors


class RemoteFactors:
    def __init__(self, analysis: RemoteAnalysis, number: int, dtype: str) -> None:
        self.dtype = dtype
        self.solve, self.solve_many, self.solve_transpose, self.log_det, self._get = (
            partial(_call, analysis, number, name)
            for name in ("solve", "solve_many", "solve_transpose", "log_det", "__getattribute__")
        )
        weakref.finalize(self, analysis.outbox.put, ("drop", number))

    @property
    def inertia(self) -> Any:
        return self._get("inertia")


def _call(analysis: RemoteAnalysis, number: int, name: str, *arguments: Any) -> Any:
    return analysis.ask(("call", number, name, arguments, {}))


def _send(stream: IO[bytes], message: Any) -> None:
    """Arrays go beside the pickle, so that no copy of them is made under the interpreter's lock."""
    buffers: list[pickle.PickleBuffer] = []
    head = pickle.dumps(message, 5, buffer_callback=buffers.append)
    pickle.dump((head, [each.raw().nbytes for each in buffers]), stream)
    for each in buffers:
        stream.write(each.raw())
    stream.flush()


def _receive(stream: Any) -> Any:
    head, sizes = pickle.load(stream)
    buffers = [np.empty(size, dtype=np.uint8) for size in sizes]
    if any(stream.readinto(each) < len(each) for each in buffers):
        raise EOFError
    return pickle.loads(head, buffers=buffers)


def _write_all(process: "subprocess.Popen[bytes]", outbox: SimpleQueue[Any]) -> None:
    assert process.stdin is not None
    with suppress(OSError), process.stdin as stream:
        for message in iter(outbox.get, None):
            _send(stream, message)
            del message


def _read_all(process: "subprocess.Popen[bytes]", waiting: SimpleQueue[Any]) -> None:
    assert process.stdout is not None
    with process.stdout as stream:
        for box in iter(waiting.get, None):
            try:
                box.put(_receive(stream))
            except (EOFError, OSError, pickle.UnpicklingError):
                box.put(MemoryError("the process that held the factors has ended"))
    process.wait()


def _close(process: "subprocess.Popen[bytes]", *queues: SimpleQueue[Any]) -> None:
    process.kill()
    for each in queues:
        each.put(None)


def _listen(requests: SimpleQueue[Any], stop_flag: Callable[[int], Any]) -> None:
    """On a thread of its own, so that a factorization can be stopped."""
    with suppress(EOFError):
        while True:
            request = _receive(sys.stdin.buffer)
            if request[0] == "stop":
                stop_flag(request[1]).cancel()
            else:
                requests.put(request)
            del request
    os._exit(0)


def _serve() -> None:
    import rslab

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    held: dict[int, Any] = {}
    flags: dict[int, Any] = {}
    requests: SimpleQueue[Any] = SimpleQueue()

    def stop_flag(number: int) -> Any:
        return flags.setdefault(number, rslab.Interrupt())

    def answer(verb: str, number: int, *rest: Any) -> Any:
        if isinstance(held[_ANALYSIS], Exception):
            return held[_ANALYSIS]
        if verb == "call":
            return getattr(held[number], rest[0])(*rest[1], **rest[2])
        held[number] = held[_ANALYSIS].factor(rest[0], interrupt=stop_flag(number), **rest[1])
        return None

    Thread(target=_listen, args=(requests, stop_flag), daemon=True).start()
    while True:
        verb, number, *rest = requests.get()
        if verb == "analyze":
            held[number] = _attempt(rslab.analyze, rest[0], **rest[1])
        elif verb == "drop":
            held.pop(number, None)
        else:
            _send(sys.stdout.buffer, _attempt(answer, verb, number, *rest))
        del rest


def _attempt(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    try:
        return function(*arguments, **keywords)
    except Exception as error:
        return error


if __name__ == "__main__":
    _serve()
