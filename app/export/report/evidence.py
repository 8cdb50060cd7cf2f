"""What was asked of the solver, what it did, and what that proves."""

import math

import numpy as np

from ....solvers.eigen.solution import Count
from ....solvers.model.axis import DEFAULT_COUNT, Axis
from ....solvers.results.columns import figures, proof_sentence
from ....solvers.results.study import Study
from .markup import Html, facts, tag

_ROLES = {"complete": "good", "converged": "warning", "incomplete": "danger", "cancelled": "danger"}
_UNITS = {"hz": " Hz", "rad/s": " rad/s", "eigenvalue": ""}


def verdict(study: Study) -> Html:
    words = f"Asked for {_target(study)}. {proof_sentence(study)}"
    if study.solution.ending != "finished":
        words += " The solve did not finish, so modes may be missing."
    return tag("div", tag("b", study.headline), tag("p", words), class_=f"notice {_ROLES[study.status]}")


def record(study: Study) -> Html:
    settings, stats, count = study.model.spec.solve, study.stats, study.solution.count
    rows = [("Asked for", _target(study)), ("Found", str(len(study.modes)))]
    rows += [("Proof", "none")] if count is None else [("Counted", str(count.expected)), *_proof(study, count)]
    options = ", ".join(f"{name} = {value}" for name, value in settings.options.items())
    rows += [("Method", study.method + (f" ({options})" if options else "")), ("Tolerance", f"{settings.tol:g}")]
    if study.modes:
        rows.append(("Largest residual", f"{max(mode.residual for mode in study.modes):.1e} (backward error)"))
    if study.mesh is not None:
        rows += [("Mass matrix", settings.mass), ("Mesh error", _mesh_error(study))]
    if settings.undamped:
        rows.append(("Damping", "left out of this solve"))
    work = f"steps {stats.iterations}, factorizations {stats.factorizations}, restarts {stats.restarts}"
    return facts(
        [*rows, ("Work", f"{work}; {stats.solve_seconds:.2g} s to solve, {stats.count_seconds:.2g} s to count")]
    )


def _target(study: Study) -> str:
    settings = study.model.spec.solve
    unit = _UNITS[settings.unit]
    limit = f" with at most {100 * settings.max_damping:g}% damping" if study.damped else ""
    if settings.interval is not None:
        low, high = settings.interval
        return f"every {'mode' if unit else 'eigenvalue'} from {low:.7g} to {high:.7g}{unit}{limit}"
    if settings.region is not None:
        return "every eigenvalue with real part from {:.7g} to {:.7g} and imaginary part from {:.7g} to {:.7g}".format(
            *settings.region
        )
    if isinstance(settings.near, complex):
        return f"the {settings.count or 1} nearest the eigenvalue {settings.near.real:.7g}{settings.near.imag:+.7g}i"
    if settings.near is not None:
        return f"the {settings.count or 1} nearest {settings.near:.7g}{unit}"
    return (
        f"the {settings.largest} highest"
        if settings.largest
        else f"the {settings.lowest or DEFAULT_COUNT} lowest{settings.limits_text}{limit}"
    )


def _proof(study: Study, count: Count) -> list[tuple[str, str]]:
    if count.proof == "contour":
        spans = (
            f"{figures(part.min(), 4)} to {figures(part.max(), 4)}" for part in (count.outline.real, count.outline.imag)
        )
        return [("Proof", "winding number round a polygon within real parts {} and imaginary parts {}".format(*spans))]
    ends = zip(("above", "below"), np.real(count.outline).tolist(), strict=True)
    bounds = " and ".join(f"{side} {_shift(study, shift)}" for side, shift in ends if math.isfinite(shift))
    lower = f"; {count.below} more lie below the first one listed" if count.below else ""
    return [("Proof", f"inertia, counting the eigenvalues {bounds or 'of the whole spectrum'}{lower}")]


def _shift(study: Study, shift: float) -> str:
    if study.axis.unit == "eigenvalue" or (shift < 0 and not study.damped):
        return f"λ = {figures(shift)}"
    return figures(float(Axis(study.axis.unit, damped=False).position(shift))) + _UNITS[study.axis.unit]


def _mesh_error(study: Study) -> str:
    if study.mesh_errors is None:
        return "not estimated: the count and the residuals are those of this mesh"
    errors = [abs(mode.mesh_error) for mode in study.modes if mode.mesh_error is not None]
    unpaired = sum(mode.mesh_error is None and not mode.rigid for mode in study.modes)
    largest = f"at most {100 * max(errors):.2g}%, estimated from a second mesh" if errors else "unknown"
    return largest + (f"; {unpaired} without an estimate" if unpaired else "")
