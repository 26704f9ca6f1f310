"""Metrics of the user's own: what they may return, where they run, and when they have changed."""

import math
import multiprocessing
import random
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import coverage_control as cc
from coverage_control.experiments.fingerprint import function_digest

NOTEBOOK = """\
from functools import partial
from pathlib import Path

LIMIT = 1
FILE = Path("a")
costs = [1]

class Scale:
    @staticmethod
    def of(value): return 2 * value

def shifted(value, *, by, power=1): return (value + by) ** power

shift = partial(shifted, by=3)

def metric(run): return sum(shift(Scale.of(cost)) > LIMIT for cost in run.costs) + len(FILE.name)
"""


def test_a_metric_that_goes_wrong_spoils_only_its_own_cell(tmp_path):
    def erases(run):
        run.costs[:] = 0
        sys.exit("enough")

    bad = {
        "exits": (erases, "SystemExit: enough"),
        "none": (lambda run: None, "it returned None"),
        "nan": (lambda run: math.nan, "it returned nan"),
        "text": (lambda run: "3", "it returned '3'"),
        "array": (lambda run: np.zeros(2), "it returned an array of shape (2,)"),
        "huge": (lambda run: 10**400, "OverflowError"),
    }
    good = {
        "cost": lambda run: run.costs[-1],
        "single": lambda run: np.float32(0.5),
        "count": lambda run: np.array(3),
        "truth": lambda run: np.bool_(True),
    }
    metrics = {name: function for name, (function, _) in bad.items()} | good
    results = cc.sweep("demo", seeds=1, duration=0.1, metrics=metrics, out=tmp_path)
    (row,) = results.rows
    assert [row[name] for name in good] == [row["cost_final"], 0.5, 3, 1]
    assert [type(row[name]) for name in good] == [float, float, int, int]
    for name, (_, reason) in bad.items():
        assert row[name] is None
        assert reason in row["metric_failure"]
        assert f"{name} has no value on 1 of 1 seeds" in str(results)


def test_closures_give_the_same_values_on_jobs_and_on_an_executor_that_pickles(tmp_path):
    factor = 3
    metrics = {"scaled": lambda run: factor * run.cost_final, "drawn": lambda run: random.random()}

    def values(out, **where):
        results = cc.sweep("demo", seeds=2, duration=0.1, metrics=metrics, out=out, **where)
        assert all(row["scaled"] == factor * row["cost_final"] for row in results.rows)
        return [(row["scaled"], row["drawn"]) for row in results.rows]

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert values(tmp_path / "a", executor=pool) == values(tmp_path / "b", jobs=2)


@pytest.mark.parametrize(
    ("old", "new", "is_same"),
    [
        ("costs = [1]", "costs = [2]\n\nseeds = 20", True),
        ("LIMIT = 1", "LIMIT = 2", False),
        ('Path("a")', 'Path("ab")', False),
        ("2 * value", "4 * value", False),
        ("by=3", "by=4", False),
        ("power=1", "power=2", False),
        ("> LIMIT", "< LIMIT", False),
    ],
)
def test_a_notebooks_metric_changes_only_with_what_it_uses(old, new, is_same):
    def digest_of(source):
        cells = {"__name__": "__main__"}
        exec(source, cells)
        return function_digest(cells["metric"])

    assert (digest_of(NOTEBOOK) == digest_of(NOTEBOOK.replace(old, new))) == is_same
