"""The eigenproblem about the static state, and the pencil whose eigenvalues are the loads that buckle."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from ...core.arrays import Reals, Sparse
from ...core.errors import InputError
from ...eigen.events import Phase
from ...eigen.monitor import Monitor
from ...eigen.problem import Pencil, Problem, SplitForm, Term
from ...results.static import StaticState
from ..dofs import Dofs
from ..elements.family import Batch
from ..materials.laws import VISCOUS
from ..stress import von_mises
from ..structure import Structure
from ..summation import Placed, Summation, products
from ..system import System
from .equilibrium import Equilibrium
from .loading import Loading, symmetric
from .stretching import relaxed_share

# Von Karman's theory errs by about half the square of the slope: 2% at the first, and a fifth at the second.
_MODERATE_SLOPE, _LARGEST_SLOPE = 0.2, 0.6
# The skew part of pressure's stiffness, as a share of it. Facets of a closed or held surface leave far less.
_FOLLOWER = 0.05


def preloaded(structure: Structure, dofs: Dofs, system: System, monitor: Monitor) -> System:
    monitor.emit(Phase("Loading"))
    problem = system.problem
    loading = Loading(structure, dofs, _relaxed(problem), monitor)
    equilibrium = Equilibrium(loading, problem.mass, monitor)
    state = equilibrium.solve()
    notes = list(_doubts(loading, state))
    stiffness = problem.stiffness + loading.change(state, "stiffness", 1.0)
    if len(equilibrium.anchors) and not (loading.dead.any() or loading.softening.nnz) and problem.symmetric:
        stiffness = equilibrium.without_false_restraint(stiffness)
    terms = {
        term.function: term.matrix + loading.change(state, term.function, None)
        for term in getattr(problem, "terms", ())
    }
    if loading.coriolis.count_nonzero():
        terms[VISCOUS] = terms.get(VISCOUS, 0 * loading.coriolis) + (loading.coriolis - loading.coriolis.T) / 2
    is_symmetric = problem.symmetric and not loading.coriolis.count_nonzero()
    loaded: Pencil | SplitForm = Pencil(stiffness, problem.mass, is_symmetric)
    if terms:
        loaded = SplitForm(stiffness, problem.mass, [Term(*each) for each in terms.items()], is_symmetric)
    assert system.expansion is not None
    return replace(
        system,
        problem=loaded,
        warnings=(*system.warnings, *notes),
        static=StaticState((system.expansion @ state).reshape(-1, 6), _stresses(loading, state), state),
        unloaded=problem.stiffness,
        buckling=buckling_pencil(structure, dofs, problem, monitor, (loading, equilibrium)),
    )


def _relaxed(problem: Problem) -> Sparse:
    """Airflow and Coriolis terms hold no steady load."""
    terms = (
        relaxed_share(term.function) * term.matrix
        for term in getattr(problem, "terms", ())
        if relaxed_share(term.function)
    )
    stiffness = sum(terms, problem.stiffness)
    return stiffness if problem.symmetric else symmetric(stiffness)


def buckling_pencil(
    structure: Structure,
    dofs: Dofs,
    problem: Problem,
    monitor: Monitor,
    solved: tuple[Loading, Equilibrium] | None = None,
) -> Pencil:
    """G x = nu K x, where G is the stiffness of the loads and prestress in linear theory: it buckles at -1 / nu.

    K has the residual stress in it, which does not grow with the loads.
    """
    if solved is None:
        loading = Loading(structure, dofs, _relaxed(problem), monitor)
        solved = loading, Equilibrium(loading, problem.mass, monitor)
    loading, equilibrium = solved
    rest, given = np.zeros(dofs.count), _given_prestress(structure, dofs, loading.summation)
    stiffness, geometric = loading.stiffness + equilibrium.springs - given, given
    if structure.model.spec.loads:
        state = equilibrium.unloaded.solve(loading.applied(rest) + loading.initial[0])
        geometric = (
            given + loading.geometric_stiffness(state, np.array([1.0, 0.0])) + symmetric(loading.load_stiffness(rest))
        )
    if any(section.residual_stress for section in structure.model.spec.sections):
        stiffness = stiffness + loading.geometric_stiffness(
            equilibrium.unloaded.solve(loading.initial[1]), np.array([0.0, 1.0])
        )
    return Pencil(symmetric(geometric), symmetric(stiffness), True)


def _given_prestress(structure: Structure, dofs: Dofs, summation: Summation) -> Sparse:
    def matrices(batch: Batch) -> Iterator[tuple[np.ndarray, Reals]]:
        for each in (each for each in batch.elastic() if each.label == "prestress"):
            slopes = Placed(dofs, batch).on_coordinates(batch.operator(each.measure))
            yield batch.nodes, products(slopes, batch.weights[..., None, None] * each.matrix @ slopes)

    if not any(section.prestress for section in structure.model.spec.sections):
        return sparse.csr_array((dofs.count, dofs.count))
    return summation.matrix(part for batch in structure.batches() for part in matrices(batch))


def _stresses(loading: Loading, state: Reals) -> Reals:
    """At each node, the mean over its cells of the von Mises stress in the worst fibre."""
    structure, coordinates = loading.structure, loading.summation.coordinates(state)
    totals, counts = np.zeros((2, len(structure.nodes)))
    for number, batch in enumerate(structure.batches()):
        if (stretching := batch.stretching()) is None:
            continue
        motion = loading.dofs.fields_of(batch, coordinates[:, None])
        strain = (batch.operator(stretching.measure) @ motion[:, None])[..., 0]
        strain = strain + (stretching.rows @ loading.stretched[number].strain(coordinates)[..., None])[..., 0]
        heating, to_nodes = loading.heating[number][:, None, None], np.linalg.pinv(batch.values[:, : batch.node_count])
        stresses = [
            (fibre.matrix @ strain[..., None])[..., 0]
            + fibre.residual
            + (heating * fibre.thermal() if heating.any() else 0)
            for fibre in batch.fibres()
            if fibre.measure == stretching.measure
        ]
        nodes = batch.nodes[:, : batch.node_count]
        np.add.at(totals, nodes, np.max([von_mises(to_nodes @ each) for each in stresses], axis=0))
        np.add.at(counts, nodes, 1)
    return np.asarray(totals / np.maximum(counts, 1))[: len(structure.mesh.points)]


def _doubts(loading: Loading, state: Reals) -> Iterator[str]:
    spec, coordinates = loading.structure.model.spec, loading.summation.coordinates(state)
    bent = [
        loading.stretched[k]
        for k, batch in enumerate(loading.structure.batches())
        if batch.fields.rotates and k in loading.stretched
    ]
    slope = max((each.largest_slope(coordinates) for each in bent), default=0.0)
    if slope > _LARGEST_SLOPE:
        raise InputError(
            f"loads: they would turn the structure by {np.degrees(slope):.0f}°, and plates, shells and beams are "
            f"modelled up to {np.degrees(_LARGEST_SLOPE):.0f}°. Check the loads and their units."
        )
    if slope > _MODERATE_SLOPE:
        yield (
            f"The loads turn the structure by up to {np.degrees(slope):.0f}°. Its theory is that of moderate "
            f"rotations, so the frequencies may be out by about {slope**2 / 2:.0%}."
        )
    follower = loading.load_stiffness(state) - loading.softening
    if follower.nnz and sparse.linalg.norm(follower - follower.T) > 2 * _FOLLOWER * sparse.linalg.norm(follower):
        yield (
            "The pressure ends at an edge that can move, so it is not conservative. Only the symmetric part of its "
            "stiffness is kept, and flutter that it might cause is not found."
        )
    if spec.rigid or spec.couplings:
        yield "Rigid links and couplings pass the loads on, but a force along one does not stiffen or soften it."
