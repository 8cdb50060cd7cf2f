"""modescope animate"""

import re
from argparse import Namespace

from ...solvers.core.atomic import check_writable
from ...solvers.core.errors import InputError
from ..export.animation import animate
from .progress import progress_bar
from .sources import study_from
from .text import printable


def run(options: Namespace) -> bool:
    size = re.fullmatch(r"(\d{1,6})\s*[xX×,]\s*(\d{1,6})", options.size.strip())
    if size is None:
        raise InputError(f"--size takes a width and a height in pixels, such as 960x720, not '{options.size}'.")
    check_writable(options.output)
    study = study_from(options.file)
    modes = _mode_numbers(",".join(options.mode or ["1"]), len(study.modes))
    with progress_bar() as report:
        written = animate(
            study,
            modes,
            options.output,
            frames=options.frames,
            size=(int(size[1]), int(size[2])),
            grid=options.grid,
            colour=options.colour,
            face=options.face,
            ring_down=options.ring_down,
            eigenvalues=options.eigenvalues,
            dark=options.dark,
            progress=lambda done, total: report("Drawing", done, total),
        )
    print(printable("\n".join(map(str, written))))
    return True


def _mode_numbers(listing: str, count: int) -> list[int]:
    if not count:
        raise InputError("The study has no modes to animate. Solve a band that holds some.")
    numbers: list[int] = []
    for part in listing.replace(" ", "").split(","):
        run = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", f"1-{count}" if part == "all" else part)
        if run is None or not 1 <= int(run[1]) <= int(run[2] or run[1]) <= count:
            raise InputError(f"There is no mode '{part}': the study has modes 1 to {count}.")
        numbers += range(int(run[1]), int(run[2] or run[1]) + 1)
    return list(dict.fromkeys(numbers))
