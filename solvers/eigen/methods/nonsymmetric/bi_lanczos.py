"""Plain bi-Lanczos: three-term recurrences and nothing more, so converged values come back as ghosts."""

from ...driver import Driver
from ...method import Method
from .krylov import krylov_objection, pencil_state
from .two_sided import BiLanczos, TwoSidedOptions

BI_LANCZOS = Method(
    "bi-lanczos",
    "Two-sided Lanczos with no reorthogonalization; for watching ghosts appear, which are flagged and never reported.",
    TwoSidedOptions,
    Driver(pencil_state, BiLanczos),
    krylov_objection,
    takes_start=True,
)
