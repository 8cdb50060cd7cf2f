"""The options of the nonlinear Arnoldi method."""

from dataclasses import dataclass

from ...method import option


@dataclass(frozen=True)
class NonlinearArnoldiOptions:
    inner: str = option(
        "inverse",
        "The solver of the projected problem. The first three find one mode at a time; 'linearization' finds a block.",
        choices=("inverse", "successive", "safeguarded", "linearization"),
    )
    start: str = option(
        "undamped",
        "One at a time: the first search space is the undamped modes, or comes from a few Arnoldi steps.",
        choices=("undamped", "arnoldi"),
    )
    max_dimension: int = option(80, "One at a time: restart when the search space is larger. 0 never restarts.")
    drop_tolerance: float = option(0.0, "One at a time: above 0, precondition by an incomplete LU that drops so much.")
    block_size: int = option(20, "With 'linearization': how many residuals expand the space at once.", least=1)
    slow_ratio: float = option(0.25, "A new pole is taken when a step leaves more than this share of the residual.")
