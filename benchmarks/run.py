"""Run Modescope and its peers in turn on the same work. Exits with 1 if a run fails or the answers disagree."""

import argparse
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import modescope.solvers  # noqa: F401  Sets how BLAS threads idle, which must precede numpy.

from .peers import CORES, peak_memory
from .rows import Absent, Result, Row, Runner, Trial

_MODULES = ("undamped", "damped", "nonsymmetric", "decks", "service", "response", "window")


class Measured(NamedTuple):
    result: Result
    peak_bytes: int


def all_rows() -> Iterator[Row]:
    for name in _MODULES:
        yield from import_module(f".{name}", __package__).ROWS


def main(arguments: Sequence[str] | None = None) -> int:
    rows = {row.name: row for row in all_rows()}
    peers = sorted({runner.name for row in rows.values() for runner in row.runners[1:]})
    parser = argparse.ArgumentParser("python -m benchmarks.run", description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"default: all of {', '.join(rows)}")
    parser.add_argument("--peers", nargs="*", choices=peers, default=peers, help="default: all; no names: none")
    parser.add_argument("--small", action="store_true", help="sizes that take seconds, to check the benchmarks")
    parser.add_argument("--repeat", type=int, default=1, metavar="N", help="keep the fastest of N runs of each")
    given = parser.parse_args(arguments)
    if unknown := [name for name in given.rows if name not in rows]:
        parser.error(f"there is no row '{unknown[0]}'. The rows: {', '.join(rows)}")
    print(f"{CORES} cores. Memory is the peak of the largest process.")
    passed = [_run_row(rows[name], given.peers, given.small, max(given.repeat, 1)) for name in given.rows or rows]
    return 0 if all(passed) else 1


def _run_row(row: Row, peers: Sequence[str], small: bool, repeat: int) -> bool:
    print(f"\n{row.name}: {row.work}{' (at a small size)' if small else ''}", flush=True)
    ours, passed = None, True
    with TemporaryDirectory() as folder:
        trial = Trial(Path(folder), small)
        for runner in [row.runners[0], *(peer for peer in row.runners[1:] if peer.name in peers)]:
            try:
                if ours is None and row.prepare is not None:
                    _in_fresh_process(row.name, None, trial)
                runs = [_in_fresh_process(row.name, runner.name, trial) for _ in range(repeat)]
            except Exception as error:
                absent = isinstance(error, Absent)
                print(f"  {runner.name:<14} {'skipped' if absent else 'FAILED'}: {error}", flush=True)
                passed &= absent
                if ours is None:
                    break
                continue
            best = min(runs, key=lambda run: run.result.seconds)
            passed &= _report(row, runner, best, ours)
            ours = ours or best.result
    return passed


def _in_fresh_process(row: str, runner: str | None, trial: Trial) -> Measured:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_measure, row, runner, trial).result()


def _measure(row_name: str, runner_name: str | None, trial: Trial) -> Measured:
    """With no runner, prepares the row."""
    row = next(row for row in all_rows() if row.name == row_name)
    if runner_name is None and row.prepare is not None:
        row.prepare(trial)
        return Measured(Result(0.0), 0)
    result = next(runner for runner in row.runners if runner.name == runner_name).run(trial)
    return Measured(result, peak_memory())


def _report(row: Row, runner: Runner, measured: Measured, ours: Result | None) -> bool:
    """Returns whether the answers agree."""
    result, remarks, agreed = measured.result, [], True
    if ours is not None and ours.seconds > 0 and result.seconds > 0:
        remarks.append(_ratio(result.seconds / ours.seconds, runner.target))
    if ours is not None and len(result.values):
        agreed, remark = agreement(ours.values, result.values, runner.agreement or row.agreement)
        remarks.append(remark)
    time = f"{result.seconds:8.2f} s" if result.seconds else " " * 10
    print(f"  {runner.name:<14} {time} {measured.peak_bytes / 1e6:7,.0f} MB   {'; '.join(remarks)}")
    figures = ", ".join(f"{name}: {_figure(value)}" for name, value in result.figures.items())
    for line in filter(None, (runner.settings, figures)):
        print(f"  {'':<14} {line}")
    sys.stdout.flush()
    return agreed


def agreement(ours: Sequence[complex], theirs: Sequence[complex], allowed: float) -> tuple[bool, str]:
    if len(ours) != len(theirs):
        return False, f"DISAGREES: {len(theirs)} values against our {len(ours)}"
    differences = [abs(a - b) / (max(abs(a), abs(b)) or 1.0) for a, b in zip(ours, theirs, strict=True)]
    agreed = all(difference <= allowed for difference in differences)
    return agreed, f"{len(ours)} values {'agree to' if agreed else 'DISAGREE by'} {max(differences):.1e}"


def _ratio(speedup: float, target: float | None) -> str:
    text = f"we are {speedup:.1f} x as fast" if speedup >= 1 else f"we take {1 / speedup:.1f} x as long"
    if target is None:
        return text
    aim = f"at least {target:.3g} x as fast" if target >= 1 else f"at most {1 / target:.3g} x as long"
    return f"{text} (target {aim}: {'met' if speedup >= target else 'missed'})"


def _figure(value: float | str) -> str:
    if isinstance(value, str):
        return value
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


if __name__ == "__main__":
    sys.exit(main())
