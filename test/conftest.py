"""The order of the tests, how workers that run them side by side share the cores, and a browser."""

import gc
import os

import pytest


def pytest_configure(config):
    # Linux shares the cores equally among sessions, and every node under test has its own. Workers
    # in one session would split one share, and starve those that play the bases in real time.
    if hasattr(config, "workerinput") and hasattr(os, "setsid"):
        os.setsid()


def pytest_collection_finish(session):
    # Simulated agents make many short-lived objects. Each full collection would walk over pytest,
    # NumPy and ROS again.
    gc.freeze()
    gc.set_threshold(20_000)


def pytest_collection_modifyitems(items):
    """Run the tests of real nodes first and then the rest, in each part the `long` ones first.

    Tests of real nodes mostly wait, so several fit on a core. They are over by the time that the
    tests which compute take the cores, and no long test is left to run alone at the end.
    """
    items.sort(
        key=lambda item: (
            "ros" not in getattr(item, "fixturenames", ()),
            item.get_closest_marker("long") is None,
        )
    )


@pytest.fixture
def browser():
    from benchmarks.browser import CHROMIUM, chromium

    pytest.importorskip("playwright", reason="Playwright is not installed: pip install '.[test]'")
    if CHROMIUM is None:
        pytest.skip("Chromium is not on the PATH")
    with chromium() as running:
        yield running
