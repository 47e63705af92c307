"""Running independent jobs on every core."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Sequence
from typing import TypeVar

from .._model.types import Progress

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _leave_signals_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def run_all(
    work: Callable[[_Job], _Result], jobs: Sequence[_Job], task: str, progress: Progress
) -> list[_Result]:
    """The results in the order of the jobs."""
    results: list[_Result] = []
    context = multiprocessing.get_context("spawn")
    with context.Pool(min(cores(), len(jobs)), _leave_signals_to_the_parent) as pool:
        for result in pool.imap(work, jobs):
            results.append(result)
            progress(task, len(results), len(jobs))
    return results
