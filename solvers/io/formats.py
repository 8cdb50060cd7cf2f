"""The registry of file formats. A reader or writer is imported on first use, so this loads nothing numerical."""

import re
from dataclasses import dataclass
from importlib import import_module
from operator import itemgetter
from typing import Any, Literal, TypeAlias

from ..model.files import suffix_of

Content: TypeAlias = Literal[
    "model",  # read by model_file
    "study",  # (path) -> Study
    "deck",  # (Source, ImportLog) -> DeckModel
    "mesh",  # (data, name) -> Mesh
    "facets",  # (data, name) -> Mesh; made for drawing or printing, so a closed surface is taken for a solid
    "drawing",  # (data, name) -> Drawing
    "cad",  # (data, name) -> Step
    "script",  # never run
    "matrix",  # (data, name, variable) -> coo_array
    "material table",  # (files, name, unit system) -> Measured
    "test modes",  # (path) -> ShapeSet
    "results",  # written: (study, path, progress) -> None
]
"""What a file holds, which fixes the signature of its function."""

# Bytes: past any title and comments.
_HEAD = 1 << 18

UNMESHED: tuple[Content, ...] = ("drawing", "cad")
GEOMETRY: tuple[Content, ...] = ("mesh", *UNMESHED, "facets")


@dataclass(frozen=True)
class Format:
    name: str
    """For file dialogs."""
    suffixes: tuple[str, ...]
    """In lower case, the usual one first."""
    holds: Content
    function: str = ""
    """The reader, or for results the writer, as "module:name" within this package."""
    shares_nodes: bool = True
    """False where each cell lists its own corners, which must then be merged."""
    reads_others: bool = False
    """True for a mesh that refers to other files. Its reader takes (files, name)."""
    needs_mesh: bool = False
    """True for results that a model of bare matrices does not have."""
    signature: str = ""
    """A pattern for the start of a line that only this format has. It counts for more than the suffix."""
    menu: str = ""
    """The entry in the Export menu, for results."""

    @property
    def suffix(self) -> str:
        return self.suffixes[0]

    def load(self) -> Any:
        module, _, name = self.function.partition(":")
        return getattr(import_module(f".{module}", __package__), name)


MODEL = Format("Models", (".toml",), "model")
STUDY = Format("Studies", (".modes",), "study", "study.study_file:open_study")

# fmt: off
FORMATS = (
    MODEL,
    STUDY,
    Format("Abaqus or CalculiX deck", (".inp",), "deck", "abaqus.reader:read_abaqus",
           signature=r"\*\s*(?:HEADING|NODE|PART|INCLUDE|PARAMETER|ELEMENT)\b"),
    Format("Nastran deck", (".bdf", ".dat", ".nas", ".blk", ".bulk", ".fem", ".nastran"), "deck",
           "nastran.reader:read_nastran", signature=r"(?:SOL\s+\w|CEND\b|BEGIN\s+BULK|GRID\*?[\s,]|INCLUDE\s)"),
    Format("Gmsh mesh", (".msh",), "mesh", "msh:read_msh"),
    Format("VTK mesh", (".vtk", ".vtu"), "mesh", "vtk:read_vtk"),
    Format("MED mesh", (".med", ".rmed"), "mesh", "meshio_meshes:read_med"),
    Format("Exodus mesh", (".exo", ".e", ".ex2", ".g"), "mesh", "exodus:read_exodus"),
    Format("XDMF mesh", (".xdmf", ".xmf"), "mesh", "meshio_meshes:read_xdmf", reads_others=True),
    Format("Medit mesh", (".mesh", ".meshb"), "mesh", "meshio_meshes:read_medit"),
    Format("Netgen mesh", (".vol",), "mesh", "meshio_meshes:read_netgen"),
    Format("Ansys archive", (".cdb",), "mesh", "cdb:read_cdb"),
    Format("I-DEAS mesh", (".unv",), "mesh", "unv:read_unv"),
    Format("DXF drawing", (".dxf",), "drawing", "dxf:read_dxf"),
    Format("STEP part", (".step", ".stp"), "cad", "step:read_step"),
    Format("IGES part", (".iges", ".igs"), "cad", "step:read_iges"),
    Format("OpenCASCADE part", (".brep", ".brp"), "cad", "step:read_brep"),
    Format("STL facets", (".stl",), "facets", "facets:read_stl", shares_nodes=False),
    Format("Wavefront facets", (".obj",), "facets", "facets:read_obj"),
    Format("PLY facets", (".ply",), "facets", "meshio_meshes:read_ply"),
    Format("OFF facets", (".off",), "facets", "meshio_meshes:read_off"),
    Format("Gmsh script", (".geo",), "script"),
    Format("Matrix Market", (".mtx",), "matrix", "matrices:read_matrix_market"),
    Format("scipy matrix", (".npz",), "matrix", "matrices:read_npz"),
    Format("CalculiX matrix", (".sti", ".mas"), "matrix", "matrices:read_calculix"),
    Format("MATLAB file", (".mat",), "matrix", "matrices:read_mat"),
    Format("Measured table", (".csv", ".txt", ".tsv"), "material table", "tables:read_measured_table"),
    Format("Universal file", (".uff", ".unv"), "test modes", "uff:read_uff"),
    Format("Comma-separated values", (".csv",), "results", "delimited:export_csv", menu="&Table of Modes (CSV)"),
    Format("VTK unstructured grid", (".vtu",), "results", "vtu:export_vtu", needs_mesh=True,
           menu="Shapes for &ParaView (VTU)"),
    Format("XDMF grid", (".xdmf",), "results", "xdmf:export_xdmf", needs_mesh=True, menu="Shapes in HDF5 (&XDMF)"),
    Format("Universal file", (".uff", ".unv"), "results", "uff:export_uff", needs_mesh=True,
           menu="Shapes for Test Software (&UFF)"),
    Format("NumPy arrays", (".npz",), "results", "npz:export_npz", menu="Arrays for &NumPy (NPZ)"),
)
# fmt: on


def formats(*contents: Content) -> tuple[Format, ...]:
    """Those that hold any of `contents`; with none given, all that are read."""
    return tuple(each for each in FORMATS if (each.holds in contents if contents else each.holds != "results"))


def format_of(name: str, *contents: Content) -> Format | None:
    """The format of the file called `name`, among `formats(*contents)`."""
    suffix = suffix_of(name)
    return next((each for each in formats(*contents) if suffix in each.suffixes), None)


def format_by_content(data: bytes, *contents: Content) -> Format | None:
    """The one whose signature comes first."""
    head = data[:_HEAD].replace(b"\0", b"").decode("ascii", errors="ignore").replace("\r", "\n")
    searches = [
        (re.search(rf"(?im)^[ \t]*{each.signature}", head), each) for each in formats(*contents) if each.signature
    ]
    return min(((match.start(), each) for match, each in searches if match), key=itemgetter(0), default=(0, None))[1]


def holds(name: str, *contents: Content) -> bool:
    return format_of(name, *contents) is not None


def suffixes(*contents: Content) -> tuple[str, ...]:
    return tuple(dict.fromkeys(suffix for each in formats(*contents) for suffix in each.suffixes))


def dialog_filter(title: str, *contents: Content) -> str:
    """Such as "Matrices (*.mtx *.npz *.mat)"."""
    return f"{title} (*{' *'.join(suffixes(*contents))})"
