"""The stress of modes and of slow loads, in every family, against closed forms."""

import tomllib

import meshio
import numpy as np
import pytest

from modescope.solvers import InputError, build_model, modal_stress, respond, solve
from support.decks import STEEL, Block, Sheet, bdf, saved
from support.models import command, written
from support.shaker import POISSON, SHAKER, THICKNESS, navier
from support.structures import NAFEMS_STEEL, rectangle

YOUNG, STRIP = 200e9, {"steel": {"young": 200e9, "poisson": 0.0, "density": 8000}}
CLAMPED = [{"on": "left", "type": "clamped"}]


def slowly(tables, **load):
    """So far below the first mode that it is static."""
    source = build_model({"materials": STRIP, "supports": CLAMPED} | tables) if isinstance(tables, dict) else tables
    return respond(source, type="harmonic", frequencies=[0, 1e-3], damping=0.01, **load)


def stresses(found):
    return [probe["von_mises"] for probe in found.probes]


def at(*points):
    return [{"near": list(point)} for point in points]


@pytest.mark.parametrize(("kind", "cells"), [("plate", "quad"), ("shell", "triangle")])
def test_a_plates_first_mode_has_naviers_stress(kind, cells):
    tables = tomllib.loads(SHAKER) | {"kind": kind, "mesh": {"divisions": [15, 10], "cells": cells}}
    study = solve(build_model(tables))
    found, scale = modal_stress(study, 1), max(study.shape(1)[:, 2], key=abs) / (16 / np.pi**2)
    exact = scale * np.array([navier(x, y, 1)[2][:, 0] for x, y, _ in found.mesh.points])
    tolerance = 0.02 * np.abs(exact).max()
    assert found.stress("top")[:, [0, 1, 3]] == pytest.approx(exact, abs=tolerance)
    assert found.stress("bottom")[:, [0, 1, 3]] == pytest.approx(-exact, abs=tolerance)
    xx, yy, xy = exact.T
    assert found.von_mises() == pytest.approx(np.sqrt(xx**2 + yy**2 - xx * yy + 3 * xy**2), abs=tolerance)
    largest = np.abs(xx + yy) / 2 + np.hypot((xx - yy) / 2, xy)
    assert np.abs(found.principal_stress()).max(axis=1) == pytest.approx(largest, abs=tolerance)
    strains = np.column_stack([xx - POISSON * yy, yy - POISSON * xx, (1 + POISSON) * xy]) / 70e9
    assert found.strain("top")[:, [0, 1, 3]] == pytest.approx(strains, abs=tolerance / 70e9)
    energy = THICKNESS / 6 * (exact * strains) @ [1, 1, 2]
    # It is a mean over the cells round each node.
    assert found.energy_density() == pytest.approx(energy, abs=0.06 * energy.max())
    with pytest.raises(InputError, match="no face 'layer 2'"):
        found.von_mises("layer 2")


def test_stress_is_not_averaged_across_a_step_or_the_edge_of_a_clamp():
    sections = [{"material": "steel", "thickness": 0.01}]
    sections.append({"on": {"box": [[0, 0], [0.6, 0.1]]}, "material": "steel", "thickness": 0.02})
    tables = {"kind": "plate", "geometry": rectangle(1, 0.1), "mesh": {"divisions": [10, 1]}, "sections": sections}
    tables["supports"] = [{"on": {"box": [[0, 0], [0.2, 0.1]]}, "type": "clamped"}]
    found = slowly(tables, force=[0, 0, 1], on="right", probes=at((0.2, 0.05), (0.59, 0.05), (0.6, 0.05)))
    assert stresses(found) == pytest.approx([60 * 0.8 / 0.02**2, 60 * 0.41 / 0.02**2, 60 * 0.4 / 0.01**2], rel=1e-4)
    on_step = np.isclose(found.mesh.points[found.points.nodes, 0], 0.6)
    assert sorted(found.maps["von_mises"][on_step]) == pytest.approx([6e4] * 3 + [24e4] * 3, rel=1e-4)


def test_a_taper_and_a_curved_shell():
    taper = {"values": [0.02, 0.01], "between": [[0, 0], [1, 0]]}
    tables = {"kind": "plate", "geometry": rectangle(1, 0.1), "mesh": {"divisions": [20, 1]}}
    found = slowly(
        tables | {"sections": [{"material": "steel", "thickness": taper}]},
        force=[0, 0, 1],
        on="right",
        probes=at((0.5, 0.05)),
    )
    assert stresses(found) == pytest.approx([30 / 0.015**2], rel=5e-3)
    tube = {
        "kind": "shell",
        "geometry": {"shape": "cylinder", "radius": 0.1, "length": 1},
        "mesh": {"divisions": [6, 28]},
    }
    tube |= {"sections": [{"material": "steel", "thickness": 1e-3, "direction": [1, 0.3, 0.2]}]}
    tube["supports"] = [{"on": "root", "type": "clamped"}]
    assert stresses(slowly(tube, pressure=1e3, probes=at((0.06, 0.08, 0.55), (0.1, 0, 0.5)))) == pytest.approx(
        [1e5] * 2, rel=0.01
    )


def test_each_ply_and_the_shear_in_a_core():
    soft = {"soft": {"young": 20e9, "poisson": 0.0, "density": 1000}, "foam": {"shear": 2e7, "density": 50}}
    tables = {"kind": "plate", "geometry": rectangle(1, 0.1), "mesh": {"divisions": [10, 1]}, "materials": STRIP | soft}
    layers = [{"material": name, "thickness": 2e-3} for name in ("soft", "steel", "soft")]
    study = solve(build_model(tables | {"sections": [{"layers": layers}], "supports": CLAMPED}), lowest=1)
    found = modal_stress(study, 1)
    assert found.von_mises("layer 2").max() == pytest.approx(10 / 3 * found.von_mises("top").max())
    assert found.von_mises() == pytest.approx(found.von_mises("layer 2"))
    face = {"material": "steel", "thickness": 2e-4}
    sandwich = [{"layers": [face, {"material": "foam", "thickness": 0.02, "core": True}, face]}]
    tables |= {"sections": sandwich, "mesh": {"divisions": [20, 1]}}
    middle, tip = slowly(tables, force=[0, 0, 1], on="right", probes=at((0.5, 0.05), (1, 0.05))).probes
    assert middle["von_mises"] == pytest.approx(5 / (0.0202 * 2e-4) * (1 + 2e-4 / 0.0202), rel=5e-3)
    assert (tip["fibre"], tip["von_mises"]) == ("layer 2, shear", pytest.approx(np.sqrt(3) * 10 / 0.0202, rel=0.01))


def test_a_rib_is_stressed_most_at_its_outer_fibre():
    rib = {
        "on": "rib",
        "material": "steel",
        "profile": {"shape": "rectangle", "width": 4e-3, "height": 0.02},
        "side": "above",
    }
    geometry = rectangle(1, 0.02, lines=[{"name": "rib", "points": [[0, 0.01], [1, 0.01]]}])
    tables = {"kind": "plate", "geometry": geometry, "mesh": {"divisions": [10, 2]}, "beams": [rib]}
    found = slowly(
        tables | {"sections": [{"material": "steel", "thickness": 4e-3}]},
        force=[0, 0, 1],
        on="right",
        probes=at((0.5, 0.01), (0.5, 0.005)),
    )
    moment = (0.02 * 4e-3**3 + 4e-3 * 0.02**3) / 12 + 2 * 8e-5 * 0.006**2
    assert stresses(found) == pytest.approx([0.5 * 0.016 / moment, 0.5 * 0.008 / moment], rel=5e-3)


def test_a_round_beam_in_bending_and_torsion_and_a_rod(tmp_path):
    nodes = "*NODE\n1, 0, 0, 0\n2, 100, 0, 0\n3, 100, 50, 0\n"
    beams = "*ELEMENT, TYPE=B31, ELSET=B\n1, 1, 2\n2, 2, 3\n"
    beams += "*BEAM SECTION, ELSET=B, MATERIAL=STEEL, SECTION=CIRC\n3.\n0, 0, 1\n"
    found = slowly(saved(tmp_path, nodes + beams + STEEL + "*BOUNDARY\n1, 1, 6\n"), force=[0, 0, 1], on={"nodes": [3]})
    assert found.peak["von_mises"] == pytest.approx(np.sqrt(100**2 + 0.75 * 50**2) / (np.pi * 27 / 4), rel=1e-4)
    rod = "*ELEMENT, TYPE=T3D2, ELSET=B\n1, 1, 2\n*SOLID SECTION, ELSET=B, MATERIAL=STEEL\n4.\n"
    rod += "*BOUNDARY\n1, 1, 3\n2, 2, 3\n"
    found = slowly(saved(tmp_path, nodes.rpartition("3, ")[0] + STEEL + rod), force=[2, 0, 0], on={"nodes": [2]})
    assert (found.peak["von_mises"], found.peak["mesh_dependent"]) == (pytest.approx(0.5), False)


@pytest.mark.parametrize(("cell_type", "element"), [("hexahedron", "C3D8"), ("tetra10", "C3D10"), ("wedge15", "C3D15")])
def test_a_solid_cantilever(tmp_path, cell_type, element):
    deck = Block(cell_type, (10, 2, 2)).abaqus(element) + STEEL + "*BOUNDARY\nLEFT, 1, 3\n"
    found = slowly(saved(tmp_path, deck), force=[0, 0, 1], on="RIGHT", probes=at((50, 10, 12)))
    assert stresses(found) == pytest.approx([6 * 50 / (20 * 12**2)], rel=0.02)
    assert "the edge of a held face" in found.warnings[-1]
    assert any("first-order cells" in each for each in found.warnings) == (element == "C3D8")


@pytest.mark.parametrize(("kind", "factor"), [("plane-stress", 1), ("plane-strain", np.sqrt(1 - 0.3 + 0.09))])
def test_plane_models(kind, factor):
    tables = {"kind": kind, "geometry": rectangle(1, 0.1), "mesh": {"divisions": [10, 2]}, "materials": NAFEMS_STEEL}
    found = slowly(
        tables | {"sections": [{"material": "steel", "thickness": 0.01}]},
        force=[1, 0, 0],
        on="right",
        probes=at((0.6, 0.03)),
    )
    assert stresses(found) == pytest.approx([1e3 * factor], rel=1e-4)


def test_a_shear_panel_carries_its_shear_flow(tmp_path):
    sheet = Sheet(1, 1)
    corners, far = sheet.cells[0], sheet.side("RIGHT")
    rods = "".join(
        f"CONROD,{10 + k},{a},{b},1,50.\n"
        for k, (a, b) in enumerate(zip(corners, corners[1:] + corners[:1], strict=True))
    )
    deck = bdf(
        rods + f"SPC1,1,3456,{far[0]},{far[1]}\n",
        sheet,
        "PSHEAR,1,1,2.\nMAT1,1,210000.,,.3,7.85-9\n",
        mesh=sheet.nastran("CSHEAR"),
    )
    found = slowly(saved(tmp_path, deck), force=[0, 400, 0], on={"nodes": far}, probes=at((150, 100)))
    assert stresses(found) == pytest.approx([np.sqrt(3)], rel=1e-4)


def test_a_pressed_membrane_stretches_as_it_vibrates():
    """A long strip under tension T and pressure p sags by p L^2 / 8T, and a little more pressure stretches it."""
    section = {"material": "steel", "thickness": 1e-4, "tension": 1e4}
    tables = {"kind": "membrane", "geometry": rectangle(1, 0.2), "mesh": {"divisions": [8, 1]}, "sections": [section]}
    tables |= {
        "supports": [{"on": ["left", "right"], "type": "fixed"}],
        "loads": [{"type": "pressure", "pressure": 20}],
    }
    found = slowly(tables | {"fluid": {"name": "vacuum"}}, pressure=1, probes=at((0.5, 0.1)))
    assert stresses(found) == pytest.approx([YOUNG * 20 / (12 * 1e8)], rel=5e-3)


def test_an_inner_corner_is_singular_and_a_round_hole_is_not():
    tables = {"kind": "plane-stress", "mesh": {"size": 0.05}, "sections": [{"material": "steel", "thickness": 0.01}]}
    square = {"points": [[0.4, 0.15], [0.6, 0.15], [0.6, 0.35], [0.4, 0.35]]}
    for hole, singular in ((square, True), ({"center": [0.5, 0.25], "radius": 0.1}, False)):
        found = slowly(
            tables | {"geometry": rectangle(1, 0.5, holes=[hole | {"name": "port"}])}, force=[1, 0, 0], on="right"
        )
        assert found.peak["mesh_dependent"] == singular == any("sharp inner corner" in each for each in found.warnings)


def test_a_peak_at_a_coarsely_meshed_hole_is_warned_of():
    tables = {"kind": "plane-stress", "sections": [{"material": "steel", "thickness": 0.01}]}
    tables["geometry"] = rectangle(1, 0.5, holes=[{"name": "port", "center": [0.5, 0.25], "radius": 0.1}])
    for refinement, coarse in ((0.5, True), (2, False)):
        found = slowly(tables | {"mesh": {"size": 0.1, "refinement": refinement}}, force=[1, 0, 0], on="right")
        assert any("cells round it" in each for each in found.warnings) == coarse


def test_stresses_are_exported_for_paraview(tmp_path, capsys):
    path = written(tmp_path, SHAKER)
    assert command(capsys, "export", path, "--stress", "-o", tmp_path / "stress.vtu").code == 0
    fields, found = meshio.read(tmp_path / "stress.vtu").point_data, modal_stress(solve(path), 2)
    assert fields["von_mises_002"] == pytest.approx(found.von_mises())
    assert {"principal_stress_001", "principal_strain_001", "energy_density_001", "stress_top_001"} <= fields.keys()


def test_a_notch_in_a_solid_is_singular(tmp_path):
    block = Block("hexahedron20", (8, 1, 4))
    for number, cell in list(block.cells.items()):
        x, _, z = np.mean([block.points[node] for node in cell], axis=0)
        if 37.5 < x < 62.5 and z > 3:
            del block.cells[number]
    deck = block.abaqus("C3D20") + STEEL + "*BOUNDARY\nLEFT, 1, 3\n"
    found = slowly(saved(tmp_path, deck), force=[0, 0, 1], on="RIGHT", probes=at((37.5, 10, 3), (90, 10, 12)))
    assert [probe["mesh_dependent"] for probe in found.probes] == [True, False]
    assert "a sharp inner edge" in found.warnings[-1]


def test_isotropic_cells_with_axes_of_their_own_give_the_same_stress(tmp_path):
    sheet, found = Sheet(4, 2, 8), []
    for extras in (lambda cell: (), lambda cell: ("", "", "", "", float(37 * cell[0] % 180))):
        deck = bdf(sheet=sheet, mesh=sheet.nastran(extras=extras))
        found.append(slowly(saved(tmp_path, deck), pressure=1, probes=at((75, 100), (100, 30))))
    assert stresses(found[1]) == pytest.approx(stresses(found[0]), rel=1e-6)
    assert len(found[1].points.nodes) == len(sheet.points)
