"""One run, boiled down to the figures of its row. This is all that a worker does."""

import random
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from coverage_control.experiments.metrics import Metric
from coverage_control.plugins.loading import blame
from coverage_control.report.wording import law_failure
from coverage_control.scenario import Scenario

if TYPE_CHECKING:
    from coverage_control.simulation.run import Run

Figures = dict[str, Any]


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed the generators that a user's law reaches for first: `random` and `numpy.random`."""
    before = random.getstate(), np.random.get_state()
    random.seed(seed)
    np.random.seed(seed % 2**32)
    try:
        yield
    finally:
        random.setstate(before[0])
        np.random.set_state(before[1])


def measure(
    scenario: Scenario, duration: float | None, seed: int, keep_run: bool
) -> tuple[Figures, "Run | None"]:
    """Return a run's figures, or only the `error` that kept it from ending.

    With `keep_run`, a run that ended is returned too, for `with_metrics`.
    """
    from coverage_control.simulation.engine import simulate

    began = time.thread_time()
    try:
        with seeded(seed):
            run = simulate(scenario, duration, seed)
    except Exception as error:
        return {"error": blame(error)}, None
    failures = [why for status in run.statuses if (why := law_failure(status))]
    figures = {
        "cost_initial": run.cost_initial,
        "cost_final": run.cost_final,
        "cost_mean": run.cost_mean,
        "converged": run.converged,
        "settled_at": None if run.settled_at is None else round(run.settled_at, 9),
        "time": round(run.time, 9),
        "working": run.working,
        "cut_off_area": run.cut_off_area,
        "collisions": run.collisions,
        "min_clearance": float(run.min_clearance),
        "distance": float(np.linalg.norm(np.diff(run.poses[..., :2], axis=0), axis=-1).sum()),
        "share_in_range": run.share_in_range,
        "idleness_mean": run.idleness_mean,
        "idleness_99": run.idleness_99,
        "seen_share": run.seen_share,
        "least_charge": run.least_charge,
        "most_away_to_charge": run.most_away_to_charge,
        "touched_by_people": run.touched_by_people,
        "estimate_error": run.learning and float(run.learning.errors[-1]),
        "bytes_received_per_robot_per_second": run.bytes_received_per_robot_per_second,
        "failed_laws": len(failures),
        "failure": failures[0] if failures else "",
        "cpu_seconds": round(time.thread_time() - began, 3),
        "curve": [run.cost_times.round(3).tolist(), run.costs.tolist()],
    }
    return figures, run if keep_run else None


def with_metrics(
    figures: Figures, run: "Run | None", metrics: Sequence[Metric], seed: int
) -> Figures:
    """Return the figures with each metric's value, and the reason for each that has none."""
    if run is None:
        return figures
    values = {}
    failures = {}
    for metric in metrics:
        with seeded(seed):
            value, reason = metric.evaluate(run)
        values[metric.name] = value
        if reason:
            failures[metric.name] = reason
    return figures | {"metrics": values, "metric_failures": failures}
