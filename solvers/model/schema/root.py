"""The model file as a whole."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import BeforeValidator, StrictBool, StrictInt, field_validator, model_validator

from ...core.errors import InputError
from ..library import library
from ..units import UnitSystemName
from .attachment import Absorber, Coupling, Dashpot, Equation, PointMass, RigidLink, Spring, Support, Tie
from .base import KeyProblem, Table, suggestion
from .beam import Beam
from .geometry import Box, Cylinder, CylinderPanel, Geometry, GeometryFile, MeshSettings, check_shape, names_a_part
from .material import Material
from .matrices import Matrices
from .response import ResponseSettings
from .section import Section
from .service import Fluid, Load
from .solve import SolveSettings

FORMAT = 1
Kind: TypeAlias = Literal["membrane", "plate", "shell", "solid", "plane-stress", "plane-strain", "pde", "matrices"]

_NEED_A_MESH = (
    "geometry",
    "mesh",
    "materials",
    "sections",
    "beams",
    "supports",
    "masses",
    "springs",
    "dashpots",
    "absorbers",
    "rigid",
    "equations",
    "couplings",
    "ties",
    "loads",
    "fluid",
    "response",
)


class Description(Table):
    """A model may be a draft with no sections or no density: it can be drawn, and assembly asks for the rest."""

    format: StrictInt = FORMAT
    title: str = ""
    kind: Kind
    units: UnitSystemName = "m-kg-s"
    geometry: Annotated[Geometry, BeforeValidator(check_shape)] | None = None
    mesh: MeshSettings = MeshSettings.model_construct()
    materials: dict[str, Material] = {}  # noqa: RUF012  (pydantic copies it)
    """Holds every material that a section names, library ones included."""
    sections: tuple[Section, ...] = ()
    beams: tuple[Beam, ...] = ()
    supports: tuple[Support, ...] = ()
    masses: tuple[PointMass, ...] = ()
    springs: tuple[Spring, ...] = ()
    dashpots: tuple[Dashpot, ...] = ()
    absorbers: tuple[Absorber, ...] = ()
    rigid: tuple[RigidLink, ...] = ()
    equations: tuple[Equation, ...] = ()
    couplings: tuple[Coupling, ...] = ()
    ties: tuple[Tie, ...] = ()
    loads: tuple[Load, ...] = ()
    fluid: Fluid | None = None
    response: ResponseSettings | None = None
    hold_unresisted: StrictBool = False
    """Hold each direction of a node that nothing stiffens, even if it has mass, as Nastran's AUTOSPC does."""
    matrices: Matrices | None = None
    solve: SolveSettings = SolveSettings.model_construct()

    @model_validator(mode="before")
    @classmethod
    def _pde_speaks_in_eigenvalues(cls, data: Any) -> Any:
        if data.get("kind") == "pde" and isinstance(data.get("solve", {}), dict):
            return {**data, "solve": {"unit": "eigenvalue", **data.get("solve", {})}}
        return data

    @model_validator(mode="before")
    @classmethod
    def _parts_give_their_thickness(cls, data: Any) -> Any:
        geometry, sections = data.get("geometry"), data.get("sections")
        if data.get("kind") not in ("plate", "shell", "plane-stress") or not isinstance(sections, list):
            return data
        if not isinstance(geometry, dict) or not names_a_part(geometry.get("file")):
            return data
        bare = [
            isinstance(each, dict) and not each.keys() & {"thickness", "layers", "nodal_thickness"} for each in sections
        ]
        measured = [
            each | {"nodal_thickness": True} if lacks else each for each, lacks in zip(sections, bare, strict=True)
        ]
        return {**data, "sections": measured}

    @field_validator("format")
    @classmethod
    def _is_readable(cls, version: int) -> int:
        if not 1 <= version <= FORMAT:
            raise InputError(f"this Modescope reads format {FORMAT}, not {version}. Install a newer one.")
        return version

    @model_validator(mode="after")
    def _tables_suit_the_kind(self) -> Self:
        if self.kind == "matrices":
            for key in self.given(*_NEED_A_MESH):
                raise KeyProblem('does not apply when kind is "matrices". Remove it.', key)
            if self.matrices is None:
                raise KeyProblem("needs a [matrices] table that names at least the 'stiffness' file.", "kind")
        elif self.matrices is not None:
            raise KeyProblem('applies only when kind is "matrices".', "matrices")
        elif self.geometry is None:
            raise KeyProblem(f"a {self.kind} model needs a [geometry] table with a 'shape' or a 'file'.", "kind")
        return self

    @model_validator(mode="after")
    def _shape_suits_the_kind(self) -> Self:
        shape, is_box = self.geometry, isinstance(self.geometry, Box)
        if isinstance(shape, Cylinder | CylinderPanel) and self.kind != "shell":
            raise KeyProblem(f'a {shape.shape} is curved, so the kind must be "shell".', "kind")
        if not isinstance(shape, GeometryFile) and is_box != (self.kind == "solid"):
            raise KeyProblem('kind = "solid" goes with shape = "box", or with a file that holds a volume.', "kind")
        if self.mesh.divisions is not None and len(self.mesh.divisions) != 2 + is_box:
            raise KeyProblem(f"takes {2 + is_box} numbers for this shape.", "mesh", "divisions")
        return self

    @model_validator(mode="after")
    def _sections_are_whole(self) -> Self:
        for index, section in enumerate(self.sections):
            try:
                section.check_for(self.kind, isinstance(self.geometry, GeometryFile))
            except InputError as error:
                raise KeyProblem(str(error), "sections", index, *getattr(error, "keys", ())) from None
            for name, keys in _materials_named(section):
                self._check_material(name, "sections", index, *keys)
        for index, beam in enumerate(self.beams):
            self._check_material(beam.material, "beams", index, "material")
        return self

    def _check_material(self, name: str, *keys: str | int) -> None:
        if name not in self.materials:
            known = suggestion(name, {**self.materials, **library()}, "materials")
            raise KeyProblem(f"no material is called '{name}'. {known}", *keys)

    @model_validator(mode="after")
    def _service_suits_the_kind(self) -> Self:
        for key in ("loads", "fluid", "response"):
            if getattr(self, key) and (not self.vibrates or self.solve.mass == "identity"):
                raise KeyProblem("needs a structure with its true mass, which this model is not. Remove it.", key)
        if self.is_wet and self.kind.startswith("plane-"):
            raise KeyProblem("needs a surface that deflects, and a plane model does not. Remove it.", "fluid")
        spins = [index for index, load in enumerate(self.loads) if load.type == "spin"]
        if spins and (len(spins) > 1 or self.is_wet):
            raise KeyProblem("a structure can spin about one axis only, and not in a fluid.", "loads", spins[-1])
        in_plane = any(load.type in ("temperature", "spin") for load in self.loads)
        for index, section in enumerate(self.sections):
            if section.areal_density is not None and (in_plane or section.residual_stress):
                advice = "heat, spin and residual stress stretch a membrane. Give 'material' and 'thickness' instead."
                raise KeyProblem(advice, "sections", index, "areal_density")
        return self

    @property
    def is_loaded(self) -> bool:
        """Whether its modes are taken about a static state."""
        return bool(self.loads) or any(section.residual_stress for section in self.sections)

    @property
    def is_wet(self) -> bool:
        return self.fluid is not None and self.fluid.name != "vacuum"

    @property
    def vibrates(self) -> bool:
        """False for an equation, whose eigenvalues are no frequencies and whose d is no mass."""
        return self.kind != "pde"


def _materials_named(section: Section) -> Iterator[tuple[str, tuple[str | int, ...]]]:
    if section.material is not None:
        yield section.material, ("material",)
    for index, layer in enumerate(section.layers or ()):
        yield layer.material, ("layers", index, "material")
