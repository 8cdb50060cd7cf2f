"""The `modescope` command. Each subcommand's module loads only when it runs, so `--help` is instant."""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from ...solvers.core.errors import Cancelled, InputError
from .arguments import parse
from .text import printable

SOLVED, INCOMPLETE, BAD_INPUT, FAULT = range(4)


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        options = parse(sys.argv[1:] if arguments is None else arguments)
        finished = import_module(f".{options.command}", __package__).run(options)
        sys.stdout.flush()
    except InputError as error:
        return _fail(str(error), BAD_INPUT)
    except MemoryError:
        return _fail("Out of memory. Use a coarser mesh or a narrower band.", BAD_INPUT)
    except (Cancelled, KeyboardInterrupt):
        return _fail("Stopped.", INCOMPLETE)
    except BrokenPipeError:
        # The reader has gone; without this, Python complains again while closing the stream.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return INCOMPLETE
    except Exception as error:
        if os.environ.get("MODESCOPE_DEBUG"):
            raise
        advice = "This is a fault in Modescope. Run again with MODESCOPE_DEBUG=1 and report what it prints."
        return _fail(f"{type(error).__name__}: {error}. {advice}", FAULT)
    return SOLVED if finished else INCOMPLETE


def _fail(message: str, code: int) -> int:
    print(f"modescope: {printable(message)}", file=sys.stderr)
    return code
