"""The command line's grammar. Nothing numerical is imported here."""

import argparse
import re
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NoReturn

from ...solvers.core.errors import InputError
from ...solvers.io.formats import formats

_COMMANDS = {
    "solve": "find the modes",
    "count": "count the modes in a band without solving for them",
    "buckle": "find the multiples of the loads at which the structure buckles",
    "respond": "find the motion and stress under a harmonic, random or shock excitation",
    "info": "describe a model or a study",
    "animate": "write a mode's animation",
    "export": "write a study's table, shapes or report",
    "examples": "list the examples, or copy one out",
    "sweep": "follow the modes while one model value changes",
    "fit": "vary model values until the frequencies match measured ones",
    "compare": "run several methods on one model",
    "verify": "solve the published and closed-form cases",
}
_FILE = "a model (.toml), a deck (.inp, .bdf), a study (.modes) or example:NAME"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


class _SolveParser(_Parser):
    def format_help(self) -> str:
        from ...solvers.eigen.catalogue import methods_help

        return f"{super().format_help()}\n{methods_help()}\n"


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    if not arguments or arguments[0] not in _COMMANDS:
        return _parse_window(arguments)
    command = arguments[0]
    parser = (_SolveParser if command == "solve" else _Parser)(
        prog=f"modescope {command}", description=_COMMANDS[command].capitalize() + ".", allow_abbrev=False
    )
    _GRAMMARS[command](parser)
    # argparse takes "-1e3" and "-200+2000i" for flags, but not with a space before them.
    protected = [" " + word if re.match(r"-\.?\d", word) else word for word in arguments[1:]]
    return parser.parse_args(protected, argparse.Namespace(command=command))


def _parse_window(arguments: Sequence[str]) -> argparse.Namespace:
    listing = "\n".join(f"  {name:<10}{summary}" for name, summary in _COMMANDS.items())
    parser = _Parser(
        prog="modescope",
        usage="modescope [FILE]\n       modescope COMMAND [--help] ...",
        description="Vibration modes of plates, membranes and shells. With no command, opens the window.",
        epilog=f"commands:\n{listing}\n\nexit status: 0 solved, 1 incomplete, 2 bad input, 3 a fault in Modescope",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("file", nargs="?", metavar="FILE", help="a model, mesh, outline, deck, study or example:NAME")
    parser.add_argument("--version", action="store_true", help="print the version")
    if arguments and arguments[0].isalpha():
        for nearest in get_close_matches(arguments[0], _COMMANDS, 1, 0.7):
            parser.error(f"'{arguments[0]}' is not a command; the nearest is '{nearest}'")
    return parser.parse_args(arguments, argparse.Namespace(command="window"))


def _model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=_FILE)
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="change the model, as in mesh.size=0.02"
    )
    parser.add_argument(
        "--skip-unsupported", action="store_true", help="go on without what a deck holds that cannot be modelled"
    )
    _json(parser)


def _json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")


def _band(parser: argparse.ArgumentParser) -> Any:
    _model(parser)
    parser.add_argument("--unit", metavar="U", help="of the target and shifts: hz, rad/s or eigenvalue")
    parser.add_argument("--undamped", action="store_true", default=None, help="drop the damping")
    targets = parser.add_mutually_exclusive_group()
    targets.add_argument("--interval", nargs=2, metavar=("LO", "HI"), help="every mode in this band")
    return targets


def _target(parser: argparse.ArgumentParser) -> None:
    targets = _band(parser)
    targets.add_argument("--lowest", type=int, metavar="N", help="the N lowest modes")
    targets.add_argument("--largest", type=int, metavar="N", help="the N highest modes")
    targets.add_argument("--near", metavar="X", help="the modes nearest X, which may be complex: -200+2000i")
    targets.add_argument(
        "--region", nargs=4, metavar=("RE_LO", "RE_HI", "IM_LO", "IM_HI"), help="a rectangle of the eigenvalue's plane"
    )
    parser.add_argument("--count", type=int, metavar="N", help="how many, with --near")
    parser.add_argument("--shift", action="append", dest="shifts", metavar="X", help="use this shift; may be repeated")
    parser.add_argument("--tol", metavar="T", help="relative accuracy of the eigenvalues (1e-8)")
    parser.add_argument("--seed", type=int, metavar="N", help="of the random starting vectors")
    parser.add_argument("--start-vector", metavar="V", help="start from this: ones, or a file of numbers")


def _method(parser: argparse.ArgumentParser) -> None:
    _target(parser)
    parser.add_argument("--method", metavar="M", help="auto, or one that 'modescope solve --help' lists")
    parser.add_argument("--option", action="append", default=[], metavar="KEY=VALUE", help="an option of the method")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="share the work out on this Dask cluster")


def _solve(parser: argparse.ArgumentParser) -> None:
    _method(parser)
    parser.add_argument("--check-mesh", action="store_true", help="estimate each frequency's error on a second mesh")
    parser.add_argument("-o", "--output", type=Path, metavar="STUDY.modes", help="save the study")


def _buckle(parser: argparse.ArgumentParser) -> None:
    _model(parser)
    parser.add_argument("--lowest", type=int, default=3, dest="factors", metavar="N", help="how many load factors (3)")


def _respond(parser: argparse.ArgumentParser) -> None:
    _model(parser)
    written = "curves (.csv), maps (.vtu), a report (.html) or a study (.modes)"
    parser.add_argument("-o", "--output", type=Path, metavar="OUT", help=written)


def _sweep(parser: argparse.ArgumentParser) -> None:
    _method(parser)
    parser.add_argument("--vary", required=True, metavar="KEY", help="such as thickness or geometry.size[1]")
    values = parser.add_mutually_exclusive_group(required=True)
    values.add_argument("--values", nargs="+", metavar="V", help="each value; units are allowed")
    values.add_argument("--range", nargs=2, metavar=("FROM", "TO"), help="evenly spaced values")
    parser.add_argument("--points", type=int, default=11, metavar="N", help="how many, with --range (11)")
    parser.add_argument("-o", "--output", type=Path, metavar="OUT.csv", help="save the curves")


def _fit(parser: argparse.ArgumentParser) -> None:
    _model(parser)
    parser.add_argument("--measured", type=Path, required=True, metavar="F", help="frequencies (.csv) or modes (.uff)")
    parser.add_argument(
        "--vary", nargs="+", action="extend", required=True, metavar="KEY", help="such as sections[1].thickness"
    )
    parser.add_argument("-o", "--output", type=Path, metavar="NEW.toml", help="save the model with the fitted values")


def _compare(parser: argparse.ArgumentParser) -> None:
    _target(parser)
    parser.add_argument("--methods", nargs="+", metavar="M", help="by default, all that suit the model")


def _animate(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="STUDY", help="a study, or a model to solve first")
    parser.add_argument("--mode", action="append", metavar="N", help="a number, a list such as 1,3-5, or all (1)")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help=".gif, .mp4, .webm or .png")
    parser.add_argument("--frames", type=int, metavar="N", help="in one loop")
    parser.add_argument("--size", default="960x720", metavar="WxH", help="in pixels (960x720)")
    parser.add_argument(
        "--colour", default="auto", help="auto, x, y, z, magnitude, phase, energy, stress, principal or strain"
    )
    parser.add_argument("--face", default="worst", help='of a stress or strain: worst, top, bottom or "layer N"')
    parser.add_argument("--grid", action="store_true", help="put several modes in one file, side by side")
    parser.add_argument("--ring-down", action="store_true", help="let a damped mode die away")
    parser.add_argument("--eigenvalues", action="store_true", help="add the eigenvalues in 3D")
    parser.add_argument("--dark", action="store_true", help="on a dark background")


def _export(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="STUDY", help="a study, or a model to solve first")
    written = ", ".join(each.suffix for each in formats("results"))
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help=f"{written} or .html")
    parser.add_argument("--stress", action="store_true", help="add each mode's stress and strain to a .vtu")


def _examples(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="the example to copy")
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", help="where to; with no NAME, all are copied")
    _json(parser)


def _verify(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cases", nargs="*", metavar="CASE", help="only these cases")
    parser.add_argument("--markdown", action="store_true", help="print the manual's table")
    _json(parser)


_GRAMMARS = {
    "solve": _solve,
    "count": _band,
    "buckle": _buckle,
    "respond": _respond,
    "info": _model,
    "animate": _animate,
    "export": _export,
    "examples": _examples,
    "sweep": _sweep,
    "fit": _fit,
    "compare": _compare,
    "verify": _verify,
}
