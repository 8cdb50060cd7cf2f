"""A causal law through measured moduli: the Prony series E(s) = static + sum E_k t_k s / (1 + t_k s), all positive."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.polynomial import Polynomial

from ...core.arrays import Array, Reals
from ...eigen.functions import Rational

# Each term adds a pole for the count to go round, and a copy of the projected problem to its linearization.
_MOST_TERMS = 14
# A relaxation spans about a decade, so a master curve needs more: one term a decade ripples by a few percent.
_PER_DECADE, _MOST_FOR_MASTER_CURVES = 1.5, 30
# In decades. Across wider gaps the fit is also drawn, by this weight, to a smooth curve through the table.
_WIDEST_GAP, _WEIGHT_BETWEEN = 0.34, 0.3
# Closer than instruments measure.
_CLOSE_ENOUGH = 0.003
# A longer series must cut the misfit by this factor, or it is only following the scatter.
_WORTHWHILE = 0.85
# Relaxation times stay within this factor of the measured range.
_REACH = 100.0


@dataclass(frozen=True, eq=False)
class PronyFit:
    hertz: Reals
    storage: Reals
    loss_factor: Reals
    static: float
    strengths: Reals
    times: Reals

    def modulus(self, s: Array) -> Array:
        return np.asarray(self.static + _relaxing(s, self.times) @ self.strengths)

    @property
    def error(self) -> float:
        """The worst relative misfit, in storage or in loss modulus, at the measured points and between them."""
        hertz, storage, loss_factor, _ = _filled_in(self.hertz, self.storage, self.loss_factor, _WIDEST_GAP / 2)
        fitted = _weighted(self.modulus(2j * np.pi * hertz)[:, None], storage, loss_factor)[:, 0]
        return float(np.abs(fitted - _measured(storage, loss_factor)).max())

    def relative_change(self, reference: float) -> Rational:
        """E(s) / reference - 1."""
        numerator, denominator = Polynomial([self.static / reference - 1]), Polynomial([1.0])
        for strength, time in zip(self.strengths, self.times, strict=True):
            factor = Polynomial([1.0, time])
            numerator = numerator * factor + denominator * Polynomial([0.0, time * strength / reference])
            denominator = denominator * factor
        return Rational(tuple(numerator.coef.tolist()), tuple(denominator.coef.tolist()))


def fit_prony(hertz: Reals, storage: Reals, loss_factor: Reals) -> PronyFit:
    """The shortest series that a longer one does not clearly beat."""
    best, least, idle = None, np.inf, 0
    *filled, weights = _filled_in(hertz, storage, loss_factor, _WIDEST_GAP)
    decades = float(np.ptp(np.log10(hertz[hertz > 0]))) if hertz.any() else 0.0
    most = min(max(_MOST_TERMS, round(_PER_DECADE * (decades + 1))), _MOST_FOR_MASTER_CURVES, len(weights))
    # Far too few terms all miss alike, which would look like the end of progress.
    counts = range(1, most + 1) if decades < 7 else range(most - 2 * (most // 4), most + 1, 2)
    for terms in counts:
        fit, misfit = _fit_terms(filled[0], filled[1], filled[2], np.tile(weights, 2), terms)
        fit = replace(fit, hertz=hertz, storage=storage, loss_factor=loss_factor)
        idle += 1
        if misfit < _WORTHWHILE * least:
            best, least, idle = fit, misfit, 0
        if idle == 3 or fit.error < _CLOSE_ENOUGH:
            break
    return best or fit


def _filled_in(hertz: Reals, storage: Reals, loss_factor: Reals, gap: float) -> tuple[Reals, Reals, Reals, Reals]:
    """The table, with rows from monotone cubics wherever its own are more than `gap` decades apart; and weights."""
    from scipy.interpolate import PchipInterpolator

    known, rows = np.unique(hertz, return_index=True)
    logs, rows = np.log10(known[known > 0]), rows[known > 0]
    parts = [np.linspace(low, high, math.ceil((high - low) / gap) + 1)[1:-1] for low, high in pairwise(logs)]
    new = np.concatenate([np.empty(0), *parts])
    if not len(new):
        return hertz, storage, loss_factor, np.ones(len(hertz))
    values = np.exp(PchipInterpolator(logs, np.log(np.maximum([storage[rows], loss_factor[rows]], 1e-300)).T)(new))
    weights = np.append(np.ones(len(hertz)), np.full(len(new), _WEIGHT_BETWEEN))
    return np.append(hertz, 10**new), np.append(storage, values[:, 0]), np.append(loss_factor, values[:, 1]), weights


def _relaxing(s: Array, times: Reals) -> Array:
    product = np.asarray(s)[..., None] * times
    return np.asarray(product / (1 + product))


def _weighted(moduli: Array, storage: Reals, loss_factor: Reals) -> Reals:
    """Real parts over the measured storage moduli, then imaginary parts over the loss moduli, tiny ones excepted."""
    loss = storage * np.maximum(loss_factor, 0.05 * loss_factor.max() or 1.0)
    return np.concatenate([moduli.real / storage[:, None], moduli.imag / loss[:, None]])


def _measured(storage: Reals, loss_factor: Reals) -> Reals:
    return _weighted((storage * (1 + 1j * loss_factor))[:, None], storage, loss_factor)[:, 0]


def _fit_terms(hertz: Reals, storage: Reals, loss_factor: Reals, weights: Reals, terms: int) -> tuple[PronyFit, float]:
    """Variable projection: the times by nonlinear least squares, and for given times the strengths by NNLS."""
    from scipy.optimize import least_squares, nnls  # slow to import, and most models have no table

    s, target = 2j * np.pi * hertz, _measured(storage, loss_factor)
    rates = np.abs(s[hertz > 0]) if hertz.any() else np.ones(1)
    shortest, longest = -np.log([rates.max(), rates.min()])
    # A solid keeps some stiffness at rest, however little the table says about it.
    floor = 1e-3 * storage.min()
    wanted = weights * (target - _weighted(np.full((len(s), 1), floor), storage, loss_factor)[:, 0])

    def project(log_times: Reals) -> tuple[Reals, Reals]:
        design = _weighted(np.column_stack([np.ones(len(s)), _relaxing(s, np.exp(log_times))]), storage, loss_factor)
        design *= weights[:, None]
        scale = np.maximum(np.linalg.norm(design, axis=0), np.finfo(float).tiny)
        moduli = nnls(design / scale, wanted, maxiter=100 * (terms + 1))[0] / scale
        return moduli, design @ moduli - wanted

    start = np.linspace(shortest - 1.5, longest + 1.5, 2 * terms + 1)[1::2]
    bounds = (shortest - np.log(_REACH), longest + np.log(_REACH))
    found = least_squares(lambda log_times: project(log_times)[1], start, bounds=bounds, ftol=1e-4, max_nfev=30)
    moduli, misfit = project(found.x)
    used = moduli[1:] > 0
    fit = PronyFit(hertz, storage, loss_factor, float(moduli[0] + floor), moduli[1:][used], np.exp(found.x[used]))
    return fit, float(np.linalg.norm(misfit))
