"""Damping treatments, laminates and prestress."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.linalg

from modescope.solvers.core.errors import InputError
from modescope.solvers.fem.recovery import strain_energy
from support.elements import (
    STEEL,
    damped_root,
    eigenvalues,
    grid,
    held,
    hertz,
    lowest_pairs,
    matrix_at,
    model_of,
    smallest_complex,
    steel,
    system_of,
    turned,
)

SUPPORTED = held("simply-supported")
HALF = {"box": [[0, 0], [0.5, 1]]}
CARBON = {"young1": 140e9, "young2": 10e9, "poisson12": 0.3, "shear12": 5e9, "shear23": 3.5e9, "density": 1600}
SANDWICH = {
    "face": {"young": 68.9e9, "poisson": 0.3, "density": 2740},
    "glue": {"shear": 0.896e6, "density": 999, "damping": {"model": "loss-factor", "eta": 0.5}},
}


def layer(material, thickness, **keys):
    return {"material": material, "thickness": thickness, **keys}


FACE, CORE = layer("face", 0.762e-3), layer("glue", 0.254e-3, core=True)


def hysteretic(system, count):
    """Frequencies and loss factors."""
    values = smallest_complex(matrix_at(system.problem, 0j), system.problem.mass, count)
    return np.sqrt(values.real) / (2 * np.pi), values.imag / values.real


@pytest.mark.parametrize(("cell_type", "n"), [("quad9", 8), ("triangle6", 10), ("quad", 28), ("triangle", 36)])
def test_sandwich_plate(cell_type, n):
    mesh, sections = turned(grid(cell_type, n, size=(0.3048, 0.348))), [{"layers": [FACE, CORE, FACE]}]
    system = system_of(mesh, "plate", materials=SANDWICH, sections=sections, supports=SUPPORTED)
    frequencies, losses = hysteretic(system, 5)
    assert frequencies == pytest.approx([60.238, 115.230, 130.434, 178.477, 195.441], rel=0.01 if n > 10 else 0.003)
    assert losses == pytest.approx([0.1901, 0.2034, 0.1992, 0.1806, 0.1737], rel=0.02 if n > 10 else 0.005)


def test_the_core_takes_the_energy_that_explains_the_loss():
    mesh = grid("quad9", 6, size=(0.3048, 0.348))
    light = SANDWICH | {"glue": SANDWICH["glue"] | {"damping": {"model": "loss-factor", "eta": 0.01}}}
    tables = {"materials": light, "sections": [{"layers": [FACE, CORE, FACE]}], "supports": SUPPORTED}
    system = system_of(mesh, "plate", **tables)
    values, vectors = lowest_pairs(system.problem, 1)
    energy = strain_energy(model_of("plate", **tables), mesh, vectors[:, 0])
    assert list(energy.shares) == ["face", "glue (core)", "face (upper face)"]
    assert 0.01 * energy.shares["glue (core)"] == pytest.approx(hysteretic(system, 1)[1][0], rel=1e-3)
    assert energy.density.mean() * 0.3048 * 0.348 == pytest.approx(values[0] / 2)


def free_layer_stiffness(ratio):
    """Oberst's bending stiffness of 2 mm of steel under 4 mm of a layer whose modulus is `ratio` times as large."""
    e, h = ratio, 2
    return 210e9 * 0.002**3 / 12 * (1 + e * h**3 + 3 * (1 + h) ** 2 * e * h / (1 + e * h))


@pytest.mark.parametrize(
    ("support", "wave"), [(held("simply-supported", ["left", "right"]), np.pi), (held("clamped", "left"), 1.8751041)]
)
def test_free_layer_strip_bends_about_its_shifted_neutral_surface(support, wave):
    law = {"model": "fractional", "relaxed": 1e9, "instantaneous": 4e10, "time": 1e-2, "exponent": 0.6}
    materials = {"steel": STEEL | {"poisson": 0}, "tar": {"poisson": 0, "density": 1500, "damping": law}}
    sections = [{"layers": [layer("steel", 0.002), layer("tar", 0.004)]}]
    system = system_of(
        grid("quad9", 12, 1, size=(1, 0.05)), "plate", materials=materials, sections=sections, supports=support
    )
    exact = 30j
    for _ in range(60):
        z = (1e-2 * exact) ** 0.6
        exact = 1j * wave**2 * np.sqrt(free_layer_stiffness((1e9 + 4e10 * z) / (1 + z) / 210e9) / (15.7 + 6))
    found = damped_root(system.problem, 1.05 * exact)
    assert (found.real, found.imag) == pytest.approx((exact.real, exact.imag), rel=1e-3)


@pytest.mark.parametrize("cell_type", ["quad9", "triangle6"])
def test_a_free_treated_plate_still_has_three_rigid_modes(cell_type):
    sections = [layer("face", 0.762e-3), {"on": HALF, "layers": [FACE, CORE, FACE]}]
    system = system_of(grid(cell_type, 4), "plate", materials=SANDWICH, sections=sections)
    found = eigenvalues(system, 4, shift=-100.0)
    assert np.abs(found[:3]).max() < 1e-6 * found[3]


def test_a_patch_lies_on_the_plate_and_slides_on_it():
    """A stiff core welds the cover on, as in a shell with an offset; a slack one leaves the cover to bend alone."""
    mesh, base, cover = grid("quad9", 8), layer("steel", 2e-3), layer("steel", 1e-3)

    def frequencies(kind, patch, shear=1.0):
        materials = {"steel": STEEL, "glue": {"young": 2 * shear, "poisson": 0, "density": 0}}
        sections = [base, {"on": {"box": [[0.25, 0.25], [0.75, 0.5]]}, **patch}]
        return hertz(system_of(mesh, kind, materials=materials, sections=sections, supports=held("clamped")), 3)

    glued = {"layers": [base, layer("glue", 1e-7, core=True), cover]}
    welded = frequencies("shell", layer("steel", 3e-3, offset=0.5e-3))
    assert frequencies("plate", glued, 1e10) == pytest.approx(welded, rel=1e-3)
    assert frequencies("plate", {"layers": glued["layers"][::-1]}, 1e10) == pytest.approx(welded, rel=1e-3)
    loose = frequencies("plate", layer("steel", 2e-3, bending_ratio=9 / 8, added_mass=7.85))
    assert frequencies("plate", glued, 0.1) == pytest.approx(loose, rel=1e-3)


def test_constrained_layers_on_both_sides():
    """By symmetry the middle face does not stretch, and each cover slides against it alone."""
    layers, wave = (
        [layer("face", 0.3e-3), CORE, layer("face", 2e-3), CORE, layer("face", 0.3e-3)],
        2 * (np.pi / 0.3) ** 2,
    )
    system = system_of(
        grid("quad9", 6, size=(0.3, 0.3)),
        "plate",
        materials=SANDWICH,
        sections=[{"layers": layers}],
        supports=SUPPORTED,
    )
    modulus, arm = 68.9e9 / 0.91, 1e-3 + 0.254e-3 + 0.15e-3
    coupling = 2 * arm**2 / (1 / (modulus * 0.3e-3) + wave * 0.254e-3 / (0.896e6 * (1 + 0.5j)))
    exact = wave**2 * (modulus * (2e-3**3 + 2 * 0.3e-3**3) / 12 + coupling) / (2740 * 2.6e-3 + 999 * 0.508e-3)
    expected = np.sqrt(exact.real) / (2 * np.pi), exact.imag / exact.real
    assert np.ravel(hysteretic(system, 1)) == pytest.approx(expected, rel=2e-3)


def navier(angles, ply, a, b):
    """The lowest eigenvalue of a cross-ply plate with wavenumbers a and b, in first-order shear theory."""
    along = np.linalg.inv([[1 / 140e9, -0.3 / 140e9, 0], [-0.3 / 140e9, 1 / 10e9, 0], [0, 0, 1 / 5e9]])
    waves, stiffness = np.array([[-a, 0], [0, -b], [b, a]]), np.zeros((5, 5))
    shear = np.array([[0, 0, 1, 0, a], [0, 0, 0, 1, b]])
    for index, angle in enumerate(angles):
        order = [1, 0, 2] if angle else [0, 1, 2]
        middle = (index + 0.5 - len(angles) / 2) * ply
        moments = ply * np.array([[1, middle], [middle, middle**2 + ply**2 / 12]])
        stiffness[:4, :4] += np.kron(moments, waves.T @ along[np.ix_(order, order)] @ waves)
        stiffness += 5 / 6 * ply * shear.T @ np.diag(np.array([5e9, 3.5e9])[order[:2]]) @ shear
    thickness = ply * len(angles)
    mass = 1600 * thickness * np.diag([1, 1, thickness**2 / 12, thickness**2 / 12, 1])
    return scipy.linalg.eigvalsh(stiffness, mass)[0]


@pytest.mark.parametrize("kind", ["plate", "shell"])
@pytest.mark.parametrize("angles", [(0, 90), (0, 90, 90, 0)])
def test_cross_ply_plate_matches_navier(kind, angles):
    sections = [{"layers": [layer("carbon", 2e-3, degrees=angle) for angle in angles], "shear_correction": 5 / 6}]
    mesh = grid("quad9", 12, size=(0.6, 0.4))
    system = system_of(mesh, kind, materials={"carbon": CARBON}, sections=sections, supports=SUPPORTED)
    exact = sorted(navier(angles, 2e-3, m * np.pi / 0.6, n * np.pi / 0.4) for m in (1, 2, 3) for n in (1, 2))
    assert np.sqrt(eigenvalues(system, 4)) == pytest.approx(np.sqrt(exact[:4]), rel=1e-3)


@pytest.mark.parametrize("kind", ["plate", "shell", "plane-stress"])
def test_ply_angles_run_anticlockwise_from_the_direction(kind):
    mesh, along = grid("quad9", 3, size=(1, 0.5)), [np.cos(0.5), np.sin(0.5), 0]
    clamp = held("clamped", ["left", "bottom"])

    def frequencies(mesh, **keys):
        sections = [layer("carbon", 0.01, **keys)]
        return hertz(system_of(mesh, kind, materials={"carbon": CARBON}, sections=sections, supports=clamp), 3)

    by_angle = frequencies(mesh, degrees=np.degrees(0.5))
    assert frequencies(mesh, direction=along) == pytest.approx(by_angle, rel=1e-7)
    assert frequencies(replace(mesh, directions=np.tile(along, (9, 1)))) == pytest.approx(by_angle, rel=1e-7)
    assert frequencies(mesh, degrees=-np.degrees(0.5)) != pytest.approx(by_angle, rel=1e-2)


def test_prestress_stiffens_and_buckles_plate_p():
    def lowest(force):
        system = system_of(grid("quad9", 8), "plate", sections=steel(0.01, prestress=force), supports=SUPPORTED)
        return eigenvalues(system, 2, shift=-1e5)

    assert np.sqrt(lowest([379.6e3, 379.6e3, 0])[0]) / (2 * np.pi) == pytest.approx(69.54, rel=5e-4)
    buckled = lowest([-400e3, -400e3, 0])
    assert buckled[0] == pytest.approx((2 * np.pi * 49.17) ** 2 * (1 - 400 / 379.6), rel=0.02)
    assert buckled[1] > 0
    critical_shear = 9.3245 * np.pi**2 * 210e3 / 12 / 0.91
    assert lowest([0, 0, 0.99 * critical_shear])[0] > 0 > lowest([0, 0, 1.01 * critical_shear])[0]


def test_a_core_needs_two_faces():
    with pytest.raises(InputError, match=r"sections\[1\].layers: a core needs a face on both sides"):
        system_of(grid("quad", 2), "plate", materials=SANDWICH, sections=[{"layers": [FACE, CORE]}])
