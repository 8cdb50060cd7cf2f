"""What FILE and the flags beside it amount to."""

import tomllib
from argparse import Namespace
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from ... import solvers
from ...solvers.analysis.loading import open_model
from ...solvers.analysis.modal import Workspace
from ...solvers.core.errors import InputError
from ...solvers.io.formats import holds
from ...solvers.io.model_file import parse_model, with_settings
from ...solvers.model.errors import KeyPath, ModelError, spell
from ...solvers.model.model import Model
from ...solvers.model.parameters import parse_keys, text_with
from ...solvers.results.study import Study
from .progress import watched

_SETTINGS = (
    "interval",
    "lowest",
    "largest",
    "near",
    "count",
    "region",
    "unit",
    "method",
    "shifts",
    "tol",
    "seed",
    "start_vector",
    "undamped",
)


def is_study(source: str) -> bool:
    return holds(source, "study")


def study_from(source: str) -> Study:
    if is_study(source):
        return solvers.open_study(source)
    model = open_model(source)
    return watched(lambda monitor: Workspace().solve(model, monitor))


def model_from(options: Namespace) -> Model:
    """The model with every flag written into its text, so that a saved study says what was solved."""
    model = solvers.open_study(options.file).model if is_study(options.file) else open_model(options.file)
    changes: dict[KeyPath, Any] = {parse_keys(key): value for key, value in _assignments(options.set, "--set").items()}
    if options.skip_unsupported:
        changes["geometry", "skip_unsupported"] = True
    try:
        if changes:
            model = parse_model(text_with(model, changes), model.name, model.files)
        return with_settings(model, _settings(options, model))
    except ModelError as error:
        raise InputError(f"on the command line: {spell(error.keys)}: {error.problem}") from None


def cluster_from(options: Namespace) -> AbstractContextManager[Executor | None]:
    if options.scheduler is None:
        return nullcontext()
    from ...solvers.cluster import connect

    return connect(options.scheduler)


def _settings(options: Namespace, model: Model) -> dict[str, Any]:
    given = {key: getattr(options, key, None) for key in _SETTINGS}
    settings = {key: _value(value) for key, value in given.items() if value is not None}
    if isinstance(start := settings.get("start_vector"), str) and start != "ones":
        settings["start_vector"] = Path(start).resolve().as_posix()  # from here, not from the model's folder
    if "unit" in settings:
        settings["unit"] = str(settings["unit"]).lower()
        if settings["unit"] != model.spec.solve.unit:
            settings.setdefault("shifts", None)  # the file's shifts are in the file's unit
    if method_options := _assignments(getattr(options, "option", []), "--option"):
        settings["options"] = method_options
    return settings


def _assignments(pairs: list[str], flag: str) -> dict[str, Any]:
    for pair in pairs:
        if "=" not in pair:
            raise InputError(f"{flag} takes KEY=VALUE, not '{pair}'.")
    return {key.strip(): _value(value) for key, _, value in (pair.partition("=") for pair in pairs)}


def _value(given: Any) -> Any:
    """A TOML value where the word is one, else the word itself: "5 mm" needs no inner quotes."""
    if isinstance(given, list):
        return [_value(word) for word in given]
    if not isinstance(given, str):
        return given
    try:
        return tomllib.loads(f"value = {given}")["value"]
    except (ValueError, RecursionError):
        return given.strip()
