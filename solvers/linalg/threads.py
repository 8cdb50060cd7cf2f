"""Spreading work over the cores. rslab, numpy and scipy's sparse products all free the interpreter's lock."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from ..core import memory

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

MOST_THREADS = 4
"""Of our own on one job. More would mostly wait for memory, and for the interpreter's lock."""

# Short enough that Stop feels immediate.
POLL_SECONDS = 0.05
# Unknowns from which a block solve takes over a tenth of a second.
_SLOW_SOLVE = 200_000
# Estimates of memory are rough, and threads that only save time must not crowd out other programs.
_MEMORY_MARGIN = 3

Answer = TypeVar("Answer")


def threads_for(bytes_each: int, besides: int = 0) -> int:
    """One a core, as far as the memory surely allows once the bytes `besides` are taken."""
    return max(min(CORES, MOST_THREADS, (memory.available_memory() - besides) // (_MEMORY_MARGIN * bytes_each)), 1)


def side_by_side(jobs: Sequence[Callable[[], object]], check: Callable[[], None] = lambda: None) -> None:
    """Run each job on a thread of its own. If `check` raises meanwhile, they are left to end by themselves."""
    pool = ThreadPoolExecutor(len(jobs))
    futures = [pool.submit(job) for job in jobs]
    pool.shutdown(wait=False)
    while wait(futures, POLL_SECONDS).not_done:
        check()
    pool.shutdown()
    for future in futures:
        future.result()


def interruptible(job: Callable[[], Answer], check: Callable[[], None]) -> Answer:
    """Let Stop answer during a library call that cannot be interrupted. The job is then left to end by itself."""
    answers: list[Answer] = []
    side_by_side([lambda: answers.append(job())], check)
    return answers[0]


def interruptible_if_large(size: int, job: Callable[[], Answer], check: Callable[[], None]) -> Answer:
    """For a job that takes about as long as a solve with so many unknowns."""
    return interruptible(job, check) if size > _SLOW_SOLVE else job()


def for_each(job: Callable[[int], object], items: range, *, shared: bool) -> None:
    with ThreadPoolExecutor(min(CORES, MOST_THREADS)) as pool:
        list((pool.map if shared else map)(job, items))
