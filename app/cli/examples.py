"""modescope examples"""

from argparse import Namespace
from pathlib import Path

from ...solvers.core.atomic import replacing
from ...solvers.core.errors import InputError
from ...solvers.model.examples import Example, examples, find_example
from .text import print_json, print_table, printable


def run(options: Namespace) -> bool:
    chosen = list(examples().values()) if options.name is None else [find_example(options.name)]
    if options.name is not None or options.output is not None:
        _copy(chosen, options.output or Path())
    elif options.json:
        print_json(
            [{key: getattr(example, key) for key in ("name", "subject", "title", "summary")} for example in chosen]
        )
    else:
        print_table([[example.name, f"{example.title}. {example.summary}"] for example in chosen], left=(0, 1))
    return True


def _copy(chosen: list[Example], folder: Path) -> None:
    copies = {folder / path.name: path.read_bytes() for example in chosen for path in example.files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, contents in copies.items():
            if path.exists() and path.read_bytes() != contents:
                raise InputError(f"{path} exists and differs from the example. Move it, or choose a folder with -o.")
    except OSError as error:
        raise InputError(f"Cannot use the folder {folder}: {error.strerror}. Choose another.") from error
    for path, contents in copies.items():
        with replacing(path) as scratch:
            scratch.write_bytes(contents)
        print(printable(str(path)))
