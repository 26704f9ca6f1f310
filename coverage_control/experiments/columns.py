"""Which columns a sweep has, and what its figure calls them."""

from collections.abc import Sequence
from typing import Any

from coverage_control.experiments.plan import Case
from coverage_control.scenario.validation.text import parse_number

MEASURED = {
    "cost_initial": "Initial cost",
    "cost_final": "Final cost",
    "cost_over_best": "Final cost over best",
    "cost_mean": "Mean cost",
    "converged": "Settled (1) or not (0)",
    "settled_at": "Time to settle (s)",
    "time": "Length of the run (s)",
    "working": "Working robots",
    "cut_off_area": "Floor cut off (m²)",
    "collisions": "Contacts",
    "min_clearance": "Least clearance (m)",
    "distance": "Distance driven (m)",
    "share_in_range": "Share in sensor range",
    "idleness_mean": "Mean idleness (s)",
    "idleness_99": "Wait of 99% of the floor (s)",
    "seen_share": "Share of the floor seen",
    "least_charge": "Least charge",
    "most_away_to_charge": "Most robots away to charge",
    "touched_by_people": "Touches by people",
    "estimate_error": "Estimate error",
    "bytes_received_per_robot_per_second": "Received per robot (bytes/s)",
    "failed_laws": "Robots whose law failed",
    "failure": None,
    "error": None,
    "cpu_seconds": "Processor time (s)",
}
"""The columns that every run has, each with its axis label. A column of text has none."""

METRIC_FAILURE = "metric_failure"
"""The column that says why a metric has no value. Only a sweep with metrics has it."""

CURVE = "cost_curve"
"""The name of the chart of cost over time, which is chosen and renamed as if it were a column."""

_KEYS_OF_NAMES = ("name", "file", "column", "map", "keepout")


def varied_keys(cases: Sequence[Case]) -> list[str]:
    """Return the keys that the cases vary, in the order in which they were given."""
    return list(dict.fromkeys(key for case in cases for key in case.values))


def column_is_numeric(cases: Sequence[Case], metrics: Sequence[str] = ()) -> dict[str, bool]:
    """Return every column of a sweep of these cases, and whether it holds numbers."""
    columns = {"law": False}
    for key in varied_keys(cases):
        values = [varied_value(case, key) for case in cases]
        columns[key] = not any(isinstance(value, str) for value in values)
    columns["seed"] = True
    columns |= {key: label is not None for key, label in MEASURED.items()}
    columns |= dict.fromkeys(metrics, True)
    return columns | {METRIC_FAILURE: False, "command": False, CURVE: True}


def varied_value(case: Case, key: str) -> Any:
    """Return a varied value as a number or a truth value, if it is one and not a name."""
    text = case.values.get(key)
    if text is None or key.endswith(_KEYS_OF_NAMES):
        return text
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    number = parse_number(text)
    if number is None:
        return text
    return int(text) if text.isdecimal() else number
