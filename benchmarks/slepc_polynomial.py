"""SLEPc's polynomial solver, for Debian's Python.

Arguments: the folder of A0.npz to A3.npz, count, target, tol, and the package that factors.
"""

import json
import sys
from importlib import import_module
from time import perf_counter
from typing import Any

from scipy import sparse

# Imported by name, as the environment that checks our types does not hold them.
PETSc: Any = import_module("petsc4py.PETSc")
SLEPc: Any = import_module("slepc4py.SLEPc")


def distributed(path: str) -> Any:
    whole = sparse.load_npz(path).tocsr().astype(complex)
    layout = PETSc.Vec().createMPI(whole.shape[0])
    own = whole[slice(*layout.getOwnershipRange())]
    matrix = PETSc.Mat().createAIJ((layout.getSizes(),) * 2, csr=(own.indptr, own.indices, own.data))
    matrix.assemble()
    return matrix


def main(folder: str, count: int, target: complex, tol: float, package: str) -> None:
    powers = [distributed(f"{folder}/A{power}.npz") for power in range(4)]
    options = PETSc.Options()
    options["st_type"] = "sinvert"
    options["st_ksp_type"] = "preonly"
    options["st_pc_type"] = "cholesky" if package == "mumps" else "lu"
    options["st_pc_factor_mat_solver_type"] = package
    options["pep_scale"] = "scalar"
    started = perf_counter()
    solver = SLEPc.PEP().create()
    solver.setOperators(powers)
    solver.setType(SLEPc.PEP.Type.TOAR)
    solver.setDimensions(count)
    solver.setTarget(target)
    solver.setWhichEigenpairs(SLEPc.PEP.Which.TARGET_MAGNITUDE)
    solver.setTolerances(tol)
    solver.setFromOptions()
    solver.solve()
    seconds = perf_counter() - started
    values = [complex(solver.getEigenpair(index)) for index in range(min(count, solver.getConverged()))]
    if PETSc.COMM_WORLD.getRank() == 0:
        print(json.dumps({"seconds": seconds, "values": sorted([value.imag, value.real] for value in values)}))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), complex(sys.argv[3]), float(sys.argv[4]), sys.argv[5])
