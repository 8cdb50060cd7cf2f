"""How far the modes on show can be trusted, in plain words."""

from dataclasses import dataclass

from .....solvers.eigen.events import Contour
from .....solvers.results.columns import numbering_sentence, proof_sentence
from .....solvers.results.study import Study
from ....state.session import Session

_ROLES = {"complete": "good", "converged": "warning", "incomplete": "danger", "cancelled": "warning"}


@dataclass(frozen=True)
class Verdict:
    headline: str
    role: str
    detail: str
    tip: str = ""


def verdict_on(session: Session) -> Verdict:
    if session.stale:
        return Verdict("Out of date", "warning", "The model has changed since these were found. Solve again (F5).")
    if session.study is not None:
        study = session.study
        unstable = study.status == "complete" and any(mode.unstable for mode in study.modes)
        role = "warning" if unstable else _ROLES[study.status]
        return Verdict(study.headline, role, _detail(study), proof_sentence(study))
    if session.solving is not None:
        found, expected = len(session.modes), session.expected
        if session.history and isinstance(session.history[-1], Contour):
            return Verdict(f"{found} found, counting…", "", "Checking by a contour count that none is missing.")
        so_far = f"{found} found" if expected is None or found > expected else f"{found} of {expected}"
        return Verdict(f"{so_far}, solving…", "", "Click a mode to see it move while the rest arrive.")
    return Verdict("No modes yet", "muted", "Choose a band and press Solve (F5). Modes are listed as they are found.")


def _detail(study: Study) -> str:
    count, found = study.solution.count, len(study.modes)
    if study.status == "cancelled":
        return "Stopped early: these modes are sound, but others may be missing."
    if count is None:
        return "Each of these has converged, but nothing proves that none is missing."
    how = "an inertia count" if count.proof == "inertia" else "a contour count"
    if study.status == "complete":
        settings = study.model.spec.solve
        limit = f" with up to {100 * settings.max_damping:g}% damping" if study.damped and not settings.region else ""
        if not found:
            return f"Try a wider range: {how} proves that this one holds no mode{limit}."
        proof = f"None is missing: {how} proves that there {'is' if found == 1 else 'are'} exactly {found}{limit}."
        return f"{proof} {numbering_sentence(study)}".strip()
    if found < count.expected:
        return (
            f"{count.expected - found} missing: {how} proves that there are {count.expected}. Do not rely on this list."
        )
    return f"The solve ended badly: {how} gives {count.expected}, and {found} were found. Do not rely on this list."
