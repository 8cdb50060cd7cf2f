"""Small random models: every kind, shape, support and cell, at sizes from micrometres to hundreds of metres."""

import math

import numpy as np

KINDS = ["membrane", "plate", "plate", "plate", "shell", "plane-stress", "plane-strain", "pde"]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def random_structure(rng, small):
    """Tables without damping or a target. `small` keeps it to a size that a dense linearization can take."""
    kind = pick(rng, KINDS[:-1] if small else KINDS)
    span = 10 ** rng.uniform(-5.5, 2.5)
    geometry, edges, mesh = _shape(rng, kind, span, small)
    tables = {"kind": kind, "geometry": geometry, "mesh": mesh, "sections": [_section(rng, kind, span)]}
    if kind not in ("membrane", "pde"):
        young, density = 10 ** rng.uniform(8, 11.5), 10 ** rng.uniform(2.7, 4)
        tables["materials"] = {"a": {"young": young, "poisson": rng.uniform(0, 0.45), "density": density}}
    if supports := _supports(rng, kind, edges):
        tables["supports"] = supports
    tables["solve"] = {"mass": pick(rng, ["consistent", "consistent", "lumped"]), "seed": int(rng.integers(1000))}
    if not small:
        _add_extras(rng, tables, span)
    return tables, span


def _shape(rng, kind, span, small):
    order = int(rng.integers(1, 3))
    per_node = {"membrane": 1, "pde": 1, "plate": 3, "shell": 5}.get(kind, 2)
    cells = max(1, int(rng.uniform(0.5, 1) * (math.sqrt((110 if small else 500) / per_node) - 1) / order))
    mesh = {"order": order, "cells": pick(rng, ["quad", "quad", "triangle"])}
    structured = mesh | {"divisions": [cells, cells if rng.random() < 0.7 else max(1, cells - 1)]}
    numbered = [f"edge{k}" for k in range(1, 5)]
    if kind == "shell" and rng.random() < 0.8:
        angle = rng.uniform(0.1, 0.5) * min(cells * order, 6)
        panel = {"shape": "cylinder-panel", "radius": span / angle, "length": span, "angle": angle}
        return panel, ["root", "tip", "left", "right"], structured
    draw = rng.random() * (0.75 if small and per_node > 1 else 1)
    if draw < 0.55:
        # A square repeats eigenvalues exactly; a near square makes tight clusters.
        aspect = pick(rng, [1, 1, 1 + 1e-7, 1 + 1e-4, 0.5, rng.uniform(0.2, 1)])
        return {"shape": "rectangle", "size": [span, aspect * span]}, ["left", "right", "bottom", "top"], structured
    if draw < 0.75:
        corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) + rng.uniform(-0.2, 0.2, (4, 2))
        return {"shape": "polygon", "points": (span * corners).tolist()}, numbered, structured
    return *_free_form(rng, span, numbered), mesh | {"size": 1.3 * span / max(cells, 2)}


def _free_form(rng, span, numbered):
    turns = np.exp(2j * np.pi * np.arange(sides := int(rng.integers(4, 9))) / sides) * span / 2
    hole = {"name": "hole", "center": [span / 2, span / 2], "radius": span / 4}
    return pick(
        rng,
        [
            ({"shape": "disc", "radius": span / 2}, ["boundary"]),
            ({"shape": "annulus", "inner": span / 5, "outer": span / 2}, ["inner", "outer"]),
            ({"shape": "polygon", "points": np.column_stack([turns.real, turns.imag]).tolist()}, numbered),
            ({"shape": "rectangle", "size": [span, span], "holes": [hole]}, ["hole", "left", "top"]),
        ],
    )


def _section(rng, kind, span):
    if kind == "pde":
        return {"c": 10 ** rng.uniform(-3, 3), "d": 10 ** rng.uniform(-3, 3)}
    if kind == "membrane":
        return {"tension": 10 ** rng.uniform(-2, 5), "areal_density": 10 ** rng.uniform(-4, 1)}
    return {"material": "a", "thickness": span * 10 ** rng.uniform(-3.5, -1)}


def _supports(rng, kind, edges):
    types = ["fixed", "symmetry"] + (["simply-supported", "pinned"] if kind in ("plate", "shell") else [])
    draw = rng.random()
    if draw < 0.25:
        return []
    if draw < 0.6:
        return [{"on": "boundary", "type": pick(rng, [name for name in types if name != "symmetry"])}]
    return [{"on": edge, "type": pick(rng, types)} for edge in edges if rng.random() < 0.6]


def _add_extras(rng, tables, span):
    """Prestress up to well past buckling, an indefinite equation, airflow or convection, a heavy point mass."""
    kind, section, draw = tables["kind"], tables["sections"][0], rng.random()
    if kind == "pde" and draw < 0.3:
        section["a"] = -rng.uniform(0, 60) * section["c"] / span**2
    elif kind == "pde" and draw < 0.55:
        section["convection"] = (rng.uniform(-5, 5, 2) * section["c"] / span).tolist()
    elif kind == "plate" and draw < 0.4:
        material = tables["materials"]["a"]
        rigidity = material["young"] * section["thickness"] ** 3 / 12
        if draw < 0.15:
            section["prestress"] = (rng.uniform(-1, 1, 3) * 40 * rigidity / span**2).tolist()
        elif draw < 0.25:
            section["airflow"] = [rng.uniform(0, 700) * rigidity / span**3, 0]
        else:
            mass = material["density"] * section["thickness"] * span**2 * 10 ** rng.uniform(-2, 3)
            tables["masses"] = [{"on": {"near": [0.4 * span, 0.3 * span]}, "mass": mass}]


def add_damping(rng, tables, span, omega, mass, heavy=False):
    """Strong or weak at the frequency `omega`, on the whole structure, a part of it, or a point."""
    section, ratio = tables["sections"][0], 10 ** (rng.uniform(-0.6, 0.4) if heavy else rng.uniform(-3, -0.4))
    place = {"on": {"near": [0.4 * span, 0.3 * span]}, "dof": "ux" if tables["kind"].startswith("plane") else "uz"}
    laws = ["viscous", "dashpot", "absorber"]
    if "materials" in tables:
        laws += 2 * ["loss-factor", "rayleigh", "relaxation", "fractional"]
    law = pick(rng, laws)
    if law == "dashpot":
        tables["dashpots"] = [place | {"damping": ratio * omega * mass}]
        return
    if law == "absorber":
        small = 0.05 * mass
        tables["absorbers"] = [place | {"mass": small, "stiffness": small * omega**2, "damping": ratio * omega * small}]
        return
    damped = dict(section)
    if law == "viscous":
        damped["viscous"] = 2 * ratio * omega * mass / span**2
    else:
        material = tables["materials"]["a"]
        tables["materials"]["b"] = material | {"damping": _law(rng, law, ratio, omega, material["young"])}
        damped["material"] = "b"
    part = {"on": {"box": [[-9 * span, -9 * span], [0.55 * span, 9 * span]]}}
    tables["sections"] = [section, damped | part] if rng.random() < 0.6 else [damped]


def _law(rng, name, ratio, omega, young):
    time = 10 ** rng.uniform(-1.5, 1) / omega
    if name == "loss-factor":
        return {"model": name, "eta": 2.5 * ratio}
    if name == "rayleigh":
        return {"model": name, "alpha": ratio * omega * int(rng.integers(2)), "beta": ratio / omega}
    if name == "fractional":
        return {
            "model": name,
            "relaxed": young,
            "instantaneous": young * (1 + 30 * ratio),
            "time": time,
            "exponent": 0.5,
        }
    terms = [{"delta_young": min(ratio, 0.48) * young, "time": time * 7**k} for k in range(rng.integers(1, 3))]
    return {"model": name, "terms": terms}
