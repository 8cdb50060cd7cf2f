"""The report, from top to bottom."""

from collections.abc import Iterator, Sequence
from datetime import date
from importlib.metadata import version
from pathlib import Path

from ....solvers.core.atomic import replacing_stream
from ....solvers.core.progress import Progress
from ....solvers.results.columns import Column, has_participation, participation_columns, study_columns
from ....solvers.results.study import Mode, Study
from ...scene.scene import Draw, NoOpenGL
from ..drawing import drawing
from . import description, evidence
from .charts import charts
from .markup import Content, Html, table, tag
from .pictures import MOST_MOVING, Pictures, pictures_of
from .response import response_section
from .style import STYLE

_MASS_COLUMNS = ("share_", "total_", "mass_", "factor_")
_ABOUT_SHARES = "As a share of the whole mass along each axis, and of the inertia about it through the centre of mass."
# The page runs no script and fetches nothing, and the browser is told to hold it to that.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def write_report(study: Study, path: Path, progress: Progress, draw: Draw | None) -> list[str]:
    """Returns what the reader of the file should know."""
    try:
        with drawing(draw) as draw:
            pictures, notes = pictures_of(study, draw, progress), []
    except NoOpenGL as error:
        pictures, notes = Pictures(), [f"The report has no pictures of the model or its modes. {error}"]
    head = [
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", f"{study.model.title}: vibration modes"),
        tag("style", STYLE),
    ]
    page = tag("html", tag("head", head), tag("body", tag("main", _body(study, pictures, notes))), lang="en")
    with replacing_stream(path) as stream:
        stream.write(f"<!doctype html>\n{page.source}".encode(errors="replace"))
        progress(1, 1)
    return notes


def _body(study: Study, pictures: Pictures, notes: Sequence[str]) -> Iterator[Content]:
    model = study.model
    sections: dict[str, list[Content]] = {
        "Model": [_model(study, pictures), description.definition(study)],
        "Response": [] if study.response is None else list(response_section(study.response, pictures.response)),
        "Modes": list(_tables(study, pictures)),
        "Shapes": list(_shapes(study, pictures, notes)),
        "Solve and proof": [evidence.record(study), tag("div", charts(study), class_="charts")],
        "Model file": [tag("pre", model.text)],
    }
    anchors = {name: name.lower().replace(" ", "-") for name, content in sections.items() if content}
    yield tag("h1", model.title)
    yield tag(
        "p", f"Vibration modes of {model.name} · Modescope {version('modescope')} · {date.today()}", class_="muted"
    )
    yield tag("nav", (tag("a", name, href=f"#{anchor}") for name, anchor in anchors.items()))
    yield evidence.verdict(study)
    if study.warnings:
        listed = tag("ul", (tag("li", warning) for warning in study.warnings))
        yield tag("div", tag("b", "Warnings"), listed, class_="notice warning")
    elif study.response is None or not study.response.warnings:
        yield tag("p", "No warnings.", class_="muted")
    yield from (tag("section", tag("h2", name), sections[name], id=anchor) for name, anchor in anchors.items())


def _model(study: Study, pictures: Pictures) -> Html:
    summary = description.summary(study)
    return summary if pictures.model is None else tag("div", pictures.model, summary, class_="beside")


def _tables(study: Study, pictures: Pictures) -> Iterator[Html]:
    if not study.modes:
        yield tag("p", "No modes were found.")
        return

    def cell(column: Column, mode: Mode) -> Content:
        is_link = column.key == "index" and mode.index in pictures.modes
        return tag("a", column.text(mode), href=f"#mode-{mode.index}") if is_link else column.text(mode)

    def listed(columns: Sequence[Column]) -> Html:
        rows = ([cell(column, mode) for column in columns] for mode in study.modes)
        return table([column.heading for column in columns], rows, [n for n, one in enumerate(columns) if one.numeric])

    columns = study_columns(study)
    masses = [column for column in columns if column.key.startswith(_MASS_COLUMNS)]
    yield listed([column for column in columns if column not in masses])
    if not has_participation(study):
        return
    *leading, x, y, z, rx, ry, rz = (shares := participation_columns(study))[:-6]
    yield from (tag("h3", "Effective mass"), tag("p", _ABOUT_SHARES, class_="muted"))
    yield listed([*leading, x, y, z, rx, ry, rz])
    yield from (tag("h3", "Running totals of effective mass"), listed([*leading, *shares[-6:]]))
    if factors := [column for column in masses if column.detail]:
        yield from (tag("h3", "Participation"), listed([*leading, *factors]))


def _shapes(study: Study, pictures: Pictures, notes: Sequence[str]) -> Iterator[Html]:
    yield from (tag("p", note) for note in notes)
    if not pictures.modes:
        return
    words = "Motion is exaggerated and slowed, and each shape is scaled to peak at one."
    if len(study.modes) > MOST_MOVING:
        words += f" Of the {len(study.modes)} modes, {len(pictures.modes)} are drawn and {MOST_MOVING} of those move."
    yield from (tag("p", words, class_="muted"), tag("div", pictures.modes.values(), class_="modes"))
