"""Spreads runs over an executor: the caller's, or a process for each core."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    as_completed,
    wait,
)
from contextlib import contextmanager
from typing import Any

from coverage_control.experiments.measure import Figures, measure, with_metrics
from coverage_control.experiments.plan import Trial
from coverage_control.plugins.loading import blame
from coverage_control.report.terminal import HANGUP

Results = Generator[tuple[Trial, Figures], None, None]

_DIED = "Its process died: a law or a metric crashed the interpreter, or memory ran out."

_ORPHAN_POLL = 0.5
"""Seconds between a worker's looks at whether the sweep was killed. Nobody waits on them."""

_trials: Sequence[Trial] = ()
"""In a worker process, the sweep's trials. The worker is then only told their indices."""


def cores() -> int:
    """Return how many cores this process may use."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def on_executor(trials: Sequence[Trial], executor: Executor) -> Results:
    """Yield results as they come. Closing this cancels what has not begun.

    The metrics are computed here, from runs that the workers send back. An executor may be unable
    to send a lambda or a notebook's function, and its workers may lack the metric's module.
    """
    futures: dict[Future[Any], Trial] = {}
    try:
        for trial in trials:
            arguments = (trial.scenario, trial.duration, trial.seed, bool(trial.metrics))
            futures[executor.submit(measure, *arguments)] = trial
        for future in as_completed(futures):
            trial = futures.pop(future)  # A future that is kept would keep its run in memory.
            try:
                figures, run = future.result()
            except Exception as error:  # The run did not reach a worker, or the worker was lost.
                yield trial, {"error": blame(error)}
            else:
                yield trial, with_metrics(figures, run, trial.metrics, trial.seed)
    finally:
        for future in futures:
            future.cancel()


def on_processes(trials: Sequence[Trial], jobs: int) -> Results:
    """Yield results as they come. Closing this ends the workers, even in a law that hangs.

    A worker that dies takes the whole pool with it, so each run that was under way is tried alone.
    """
    waiting = deque(range(len(trials)))
    while waiting:
        lost: list[int] = []
        yield from _run_in_pool(trials, waiting, min(jobs, len(waiting)), lost)
        for index in lost:
            lost_again: list[int] = []
            yield from _run_in_pool(trials, deque([index]), 1, lost_again)
            if lost_again:
                yield trials[index], {"error": _DIED}


def _run_in_pool(
    trials: Sequence[Trial], waiting: deque[int], jobs: int, lost: list[int]
) -> Results:
    """Run trials in one pool of `jobs` processes, until none is left or a worker dies.

    Args:
        waiting: The indices of the trials to run. Each is removed when it is started.
        lost: Receives the indices of the trials that were under way when a worker died.
    """
    running: dict[Future[Figures], int] = {}
    with _process_pool(trials, jobs) as pool:

        def keep_workers_busy() -> None:
            while waiting and not lost and len(running) < jobs:
                index = waiting.popleft()
                try:
                    running[pool.submit(_run, index)] = index
                except BrokenExecutor:
                    lost.append(index)

        keep_workers_busy()
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                index = running.pop(future)
                if future.exception() is None:
                    yield trials[index], future.result()
                else:
                    lost.append(index)
            keep_workers_busy()


@contextmanager
def _process_pool(trials: Sequence[Trial], jobs: int) -> Iterator[Executor]:
    """Yield a pool whose workers are killed if the block ends early, since a law may hang."""
    # A forked worker inherits the runs, so a lambda or a notebook's class needs no pickling.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    other_children = set(multiprocessing.active_children())
    with ProcessPoolExecutor(jobs, context, _start_worker, (trials, os.getpid())) as pool:
        try:
            yield pool
        except BaseException:
            for worker in set(multiprocessing.active_children()) - other_children:
                worker.kill()
            raise


def _start_worker(trials: Sequence[Trial], parent: int) -> None:
    """Set a worker up. It leaves Ctrl-C and a closed terminal to its `parent` process."""
    global _trials
    _trials = trials
    for number in (signal.SIGINT, *HANGUP):
        signal.signal(number, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_exit_with_parent, args=(parent,), daemon=True).start()


def _exit_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_ORPHAN_POLL)
    os._exit(1)


def _run(index: int) -> Figures:
    trial = _trials[index]
    figures, run = measure(trial.scenario, trial.duration, trial.seed, bool(trial.metrics))
    return with_metrics(figures, run, trial.metrics, trial.seed)
