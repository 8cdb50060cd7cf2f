"""The report's section on the response."""

from collections.abc import Iterator, Sequence

from ....solvers.results import response_text as text
from ....solvers.results.response import Response
from ...figures.response import response_curves, shock_spectrum
from .charts import chart
from .markup import Html, table, tag


def response_section(response: Response, maps: Sequence[Html]) -> Iterator[Html]:
    ink = "warning" if response.warnings else "plain"
    listed = [tag("ul", (tag("li", each) for each in response.warnings))] if response.warnings else []
    excitation = tag("p", f"{text.excitation_text(response)}.")
    yield tag("div", tag("b", text.headline(response)), excitation, listed, class_=f"notice {ink}")
    headings, *rows = text.reading_rows(response)
    yield from (table(headings, rows, range(1, len(headings))), tag("p", text.readings_note(response), class_="muted"))
    yield from maps[:1]
    yield tag("div", maps[1:], _charts(response), class_="charts")
    yield tag("h3", "Each mode's share")
    yield tag("p", f"{text.basis_text(response)} {text.SHARES_NOTE}", class_="muted")
    yield tag("p", f"The response was found on a mesh of {response.unknowns:,} unknowns.", class_="muted")
    headings, *rows = text.mode_rows(response)
    if rows:
        yield table(headings, rows, range(len(headings)))


def _charts(response: Response) -> Iterator[Html]:
    if not response.curves:
        yield from chart("The spectrum, and where the modes stand on it.", shock_spectrum(response))
    measure = "Spectral density" if response.settings.type == "random" else "Amplitude"
    for quantity in ("acceleration", "von_mises", "displacement") if response.curves else ():
        name = text.NAMES[quantity][0].lower() + text.NAMES[quantity][1:]
        yield from chart(f"{measure} of {name}.", response_curves(response, quantity, whole=False))
