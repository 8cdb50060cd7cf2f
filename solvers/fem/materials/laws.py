"""A material's stiffness and damping, as parts of T(s) = K + s^2 M + sum f(s) A."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal, TypeAlias

import numpy as np

from ...core.arrays import Array, Reals
from ...core.errors import InputError
from ...eigen.functions import Fractional, Rational, ScalarFunction
from ...io.tables import read_measured_table
from ...model.model import Model
from ...model.schema.material import FractionalLaw, LossFactor, MeasuredTable, Rayleigh, Relaxation
from .prony import PronyFit, fit_prony

Part: TypeAlias = Literal["stiffness", "mass"] | ScalarFunction
"""Which matrix something belongs to. Equal functions share one."""

VISCOUS = Rational((0.0, 1.0))
HYSTERETIC = Rational((1j,))
VOIGT = ((0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (2, 0))
"""The order of a solid's strains and stresses."""


@dataclass(frozen=True, eq=False)
class Moduli:
    in_plane: Reals
    """On the strains 11, 22 and 2 x 12."""
    transverse: Reals
    """On the shear strains 13 and 23."""

    def scaled(self, factor: float) -> "Moduli":
        return Moduli(factor * self.in_plane, factor * self.transverse)

    def turned(self, degrees: float) -> "Moduli":
        """In axes from which the material's axis 1 lies at this angle."""
        c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        strain = np.array([[c * c, s * s, c * s], [s * s, c * c, -c * s], [-2 * c * s, 2 * c * s, c * c - s * s]])
        shear = np.array([[c, s], [-s, c]])
        return Moduli(strain.T @ self.in_plane @ strain, shear.T @ self.transverse @ shear)


@dataclass(frozen=True)
class Share:
    """A part's stiffness as a multiple of the undamped one, with a Poisson's ratio of its own if it has one."""

    part: Part
    factor: float
    poisson: float | None = None


class MaterialLaw:
    """What is missing from a material is reported when it is first needed."""

    def __init__(self, model: Model, name: str, plane_strain: bool = False) -> None:
        self._model, self._plane_strain = model, plane_strain
        self._name = name
        self._given = model.spec.materials[name]

    def _fault(self, message: str) -> InputError:
        return InputError(f"materials.{self._name}: {message}")

    @property
    def density(self) -> float:
        if self._given.density is None:
            raise self._fault("has no 'density', and modes need mass. Add one.")
        return self._given.density

    @property
    def mass_damping(self) -> float:
        """Rayleigh's alpha."""
        return self._given.damping.alpha if isinstance(self._given.damping, Rayleigh) else 0.0

    @cached_property
    def young(self) -> float:
        """The undamped modulus: the one given, or else the low-frequency end of the damping law."""
        given, law = self._given, self._given.damping
        if young := given.young or given.young1:
            return young
        if given.stiffness is not None:
            return 1 / float(np.linalg.pinv(given.stiffness)[0, 0])
        if isinstance(law, FractionalLaw | MeasuredTable) and not self.law_is_on_shear:
            if given.shear is not None:
                raise self._fault(
                    "its damping law gives Young's modulus, so 'shear' cannot stand alone beside it. Remove 'shear' "
                    "and give 'poisson'; or if the law is of the shear modulus, add modulus = \"shear\" to it."
                )
            return self._low_end
        if self._own_shear is not None and given.poisson is not None:
            return 2 * self._own_shear * (1 + given.poisson)
        if self.law_is_on_shear:
            raise self._fault("has no 'poisson'. Add Poisson's ratio, such as 0.49 for a rubber.")
        raise self._fault("has no 'young'. Add Young's modulus, or 'shear' and 'poisson'.")

    @cached_property
    def law_is_on_shear(self) -> bool:
        law = self._given.damping
        if not isinstance(law, MeasuredTable):
            return isinstance(law, FractionalLaw) and law.modulus == "shear"
        headed = read_measured_table(self._model.files, law.file, self._model.units).is_shear
        if headed and law.modulus == "young":
            raise self._fault(f"{law.file} is headed as a shear modulus. Remove 'modulus', or correct the heading.")
        return headed or law.modulus == "shear"

    @property
    def _low_end(self) -> float:
        law = self._given.damping
        if isinstance(law, FractionalLaw):
            return law.relaxed or law.instantaneous
        return float(measured_fit(self._model, self._name).storage[0])

    @property
    def _own_shear(self) -> float | None:
        """The undamped shear modulus, unless it follows from Young's."""
        given = self._given
        return given.shear or (self._low_end if self.law_is_on_shear and given.young is None else None)

    def undamped(self, shear: bool) -> float:
        """The modulus that a law is a multiple of. All moduli change alike, so Poisson's ratio stays as it is."""
        if shear and not self.is_isotropic:
            raise self._fault("a damping law on the shear modulus is for isotropic materials.")
        return (self._own_shear or self.young / (2 * (1 + self._poisson))) if shear else self.young

    @cached_property
    def shares(self) -> list[Share]:
        """The undamped stiffness first, then the damping terms that are not zero."""
        terms = []
        match self._given.damping:
            case LossFactor(eta=eta):
                terms = [Share(HYSTERETIC, eta)]
            case Rayleigh(beta=beta):
                terms = [Share(VISCOUS, beta)]
            case Relaxation() as law:
                for term in law.terms:
                    relaxing = Rational((-1.0,), (1.0, term.time))
                    on_shear = term.delta_shear is not None
                    factor = (term.delta_shear or term.delta_young) / self.undamped(on_shear)
                    if on_shear and term.delta_poisson is not None:
                        factor *= (1 + term.delta_poisson) / (1 + self._poisson)
                    terms.append(Share(relaxing, factor, term.delta_poisson))
                if any(term.delta_shear for term in law.terms) and sum(term.factor for term in terms) > 1 + 1e-9:
                    raise self._fault("its terms take away more than its modulus, the instantaneous one. Raise that.")
            case FractionalLaw() as law:
                reference = self.undamped(self.law_is_on_shear)
                low, high = law.relaxed / reference - 1, law.instantaneous / reference - 1
                terms = [Share(Fractional(low, high, law.time, law.exponent), float(bool(low or high)))]
            case MeasuredTable():
                reference = self.undamped(self.law_is_on_shear)
                terms = [Share(measured_fit(self._model, self._name).relative_change(reference), 1.0)]
        return [Share("stiffness", 1.0), *(term for term in terms if term.factor)]

    def moduli(self, share: Share, core: bool = False) -> Moduli:
        given = self._given
        if share.poisson is not None:
            if not self.is_isotropic:
                raise self._fault("'delta_poisson' is for isotropic materials. Remove it.")
            return self._isotropic(share.factor * self.young, share.poisson, None)
        if core and not given.given("young", "poisson") and (shear := self._own_shear) is not None:
            return Moduli(np.zeros((3, 3)), share.factor * shear * np.eye(2))
        return self._elastic.scaled(share.factor)

    @cached_property
    def _elastic(self) -> Moduli:
        given = self._given
        if self._plane_strain and not self.is_isotropic:
            raise self._fault('plane strain needs an isotropic material. Use kind = "plane-stress".')
        if given.stiffness is not None:
            return self._anisotropic(np.array(given.stiffness))
        if given.young1 and given.young2 and given.shear12 and given.poisson12 is not None:
            coupling = -given.poisson12 / given.young1
            compliance = [[1 / given.young1, coupling, 0], [coupling, 1 / given.young2, 0], [0, 0, 1 / given.shear12]]
            transverse = np.diag([given.shear13 or given.shear12, given.shear23 or given.shear12])
            return Moduli(np.linalg.inv(compliance).astype(float), transverse)
        return self._isotropic(self.young, self._poisson, given.shear)

    @property
    def _poisson(self) -> float:
        given, young, poisson = self._given, self.young, self._given.poisson
        if poisson is None:
            if given.shear is None:
                raise self._fault("has no 'poisson'. Add Poisson's ratio, such as 0.3 for a metal.")
            poisson = young / (2 * given.shear) - 1
            if poisson > 0.5 + 1e-9:
                raise self._fault(f"'young' and 'shear' imply a Poisson's ratio of {poisson:.3g}. Give 'poisson' too.")
        return poisson

    def _anisotropic(self, stiffness: Reals) -> Moduli:
        given = self._given
        if len(stiffness) == 3:
            return Moduli(stiffness, np.diag([given.shear13 or stiffness[2, 2], given.shear23 or stiffness[2, 2]]))
        compliance = np.linalg.inv(stiffness)
        in_plane, transverse = (np.linalg.inv(compliance[np.ix_(rows, rows)]) for rows in ([0, 1, 3], [5, 4]))
        return Moduli(np.asarray(in_plane), np.asarray(transverse))

    def expansions(self, degrees: float = 0.0) -> Reals:
        """The strains 11, 22 and 2 x 12 of a kelvin, in axes from which the material's axis 1 lies at this angle."""
        along, across = self._given.expansion, self._given.expansion2
        if along is None:
            raise self._fault("has no 'expansion', and a temperature load needs one. Add it, per kelvin.")
        across, c, s = along if across is None else across, np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        strains = np.array(
            [along * c * c + across * s * s, along * s * s + across * c * c, 2 * c * s * (along - across)]
        )
        return np.asarray(strains * (1 + self._poisson if self._plane_strain else 1))

    @property
    def is_isotropic(self) -> bool:
        return self._given.young1 is None and self._given.stiffness is None

    def shear_modulus(self, share: Share | None = None) -> float:
        return float(self.moduli(share or self.shares[0]).in_plane[2, 2])

    def solid_moduli(self, share: Share, axes: Reals) -> Reals:
        """(6, 6) on the strains of VOIGT. The rows of `axes` are the material's own."""
        if self.is_isotropic:
            poisson = self._poisson if share.poisson is None else share.poisson
            if poisson >= 0.5:
                raise self._fault("a Poisson's ratio of 0.5 is infinitely stiff in a solid. Use 0.4999 or less.")
            shear = share.factor * self.young / (2 * (1 + poisson))
            moduli = shear * np.diag([2.0, 2, 2, 1, 1, 1])
            moduli[:3, :3] += 2 * shear * poisson / (1 - 2 * poisson)
            return moduli
        i, j = np.array(VOIGT).T
        turn = (axes[i][:, i] * axes[j][:, j] + axes[i][:, j] * axes[j][:, i]) * np.where(i == j, 0.5, 1.0)[:, None]
        return np.asarray(share.factor * turn.T @ self._solid_stiffness() @ turn)

    def _solid_stiffness(self) -> Reals:
        given = self._given
        if not (given.young1 and given.young2 and given.shear12 and given.poisson12 is not None):
            if len(given.stiffness or ()) != 6:
                raise self._fault("a solid needs a 'stiffness' of 6 rows. Give one.")
            return np.array(given.stiffness)
        if given.poisson23 is None and given.shear23 is None:
            raise self._fault("an orthotropic solid needs 'poisson23' or 'shear23'. Add one.")
        across = given.young2 / (2 * (given.shear23 or 1.0)) - 1 if given.poisson23 is None else given.poisson23
        shears = given.shear12, given.shear23 or given.young2 / (2 * (1 + across)), given.shear13 or given.shear12
        compliance = np.diag(1 / np.array([given.young1, given.young2, given.young3 or given.young2, *shears]))
        through = given.poisson12 if given.poisson13 is None else given.poisson13
        for i, j, poisson in ((0, 1, given.poisson12), (0, 2, through), (1, 2, across)):
            compliance[i, j] = compliance[j, i] = -poisson * compliance[i, i]
        if np.linalg.eigvalsh(compliance[:3, :3])[0] <= 0:
            raise self._fault("its Poisson's ratios are impossible together. Check 'poisson23' and 'poisson13'.")
        return np.asarray(np.linalg.inv(compliance))

    def _isotropic(self, young: float, poisson: float, shear: float | None) -> Moduli:
        shear = shear or young / (2 * (1 + poisson))
        if self._plane_strain:
            if poisson >= 0.5:
                raise self._fault("a Poisson's ratio of 0.5 is infinitely stiff in plane strain. Use 0.499 or less.")
            young, poisson = young / (1 - poisson**2), poisson / (1 - poisson)
        direct = young / (1 - poisson**2)
        in_plane = [[direct, poisson * direct, 0], [poisson * direct, direct, 0], [0, 0, shear]]
        return Moduli(np.array(in_plane), shear * np.eye(2))


def complex_modulus(model: Model, name: str, hertz: Reals) -> Array:
    """The damping law's modulus in steady vibration: its real part stores energy; imag / real is the loss factor."""
    law, s = MaterialLaw(model, name), 2j * np.pi * np.asarray(hertz, dtype=float)
    changes = [share.factor * share.part(s) for share in law.shares if not isinstance(share.part, str)]
    return np.asarray(law.undamped(is_on_shear(model, name)) * sum(changes, np.ones_like(s)))


def stiffening(model: Model, material: str, omegas: Reals) -> Array:
    """A material's modulus in steady vibration, over its undamped one."""
    shares = [] if model.spec.solve.undamped else MaterialLaw(model, material).shares
    changes = (share.factor * share.part(1j * omegas) for share in shares if not isinstance(share.part, str))
    return np.asarray(sum(changes, np.ones(len(omegas), dtype=complex)))


def is_on_shear(model: Model, name: str) -> bool:
    """Whether a material's damping is given on its shear modulus."""
    law = model.spec.materials[name].damping
    if isinstance(law, Relaxation):
        return all(term.delta_shear is not None for term in law.terms)
    return MaterialLaw(model, name).law_is_on_shear


@lru_cache(maxsize=16)
def _fit_once(columns: bytes) -> PronyFit:
    return fit_prony(*np.frombuffer(columns).reshape(3, -1))


def measured_fit(model: Model, name: str) -> PronyFit:
    law = model.spec.materials[name].damping
    if not isinstance(law, MeasuredTable):
        raise InputError(f"materials.{name}: its damping is not a measured table.")
    table = read_measured_table(model.files, law.file, model.units)
    return _fit_once(np.array([table.frequency, table.storage, table.loss_factor], dtype=float).tobytes())
