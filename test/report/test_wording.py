import io
import itertools

import pytest

from coverage_control.report import Progress, exit_status, verdict
from coverage_control.report.wording import doing
from coverage_control.status import MOVING, STOPPED, WAITING, Status


def test_a_clean_run(scripted_run):
    text = verdict(scripted_run(bytes_received=14000, share_in_range=0.5))
    assert text.startswith("Settled after 1.0 s, with no contact.")
    for figure in ("9 -> 8", "0.750 m", "2.0 kB/s", "50.0%"):
        assert figure in text


def test_who_touched_whom_and_when(scripted_run):
    text = verdict(scripted_run(to=3.6))
    assert "with 1 collision." in text
    assert "a touched b at 1.00 s, overlapping by up to 0.100 m" in text


def test_a_stuck_team_says_who_waits_for_what(scripted_run):
    text = verdict(scripted_run(statuses=[Status(WAITING, "for a majority", ("b",)), None]))
    assert text.startswith("Not settled after 3.5 s")
    assert "a: waiting for a majority (b)" in text
    assert "b: crashed" in text
    stopped = [Status(STOPPED, "odometry is stale")] * 2
    assert "a, b: stopped (odometry is stale)" in verdict(scripted_run(statuses=stopped))


@pytest.mark.parametrize(
    ("status", "words"),
    [
        (Status(WAITING, "", ("r1",)), "waiting for r1"),
        (Status(WAITING, "for r1 to answer", ("r1",)), "waiting for r1 to answer"),
        (Status(WAITING, "for r10 to answer", ("r1",)), "waiting for r10 to answer (r1)"),
        (Status(STOPPED, "its law failed: a.py:3:\n\x07 x"), "stopped (its law failed: a.py:3: x)"),
    ],
)
def test_a_status_is_one_clean_line(status, words):
    assert doing(status) == words


@pytest.mark.parametrize(
    ("run", "untimed", "timed"),
    [
        ({}, 0, 0),
        ({"seconds": 1}, 1, 0),
        ({"to": 3.6}, 1, 1),
        ({"seconds": 1, "interrupted": True}, 130, 130),
        ({"interrupted": True}, 0, 130),
        ({"to": 3.6, "interrupted": True}, 1, 1),
    ],
)
def test_exit_status(scripted_run, run, untimed, timed):
    assert exit_status(scripted_run(**run), timed=False) == untimed
    assert exit_status(scripted_run(**run), timed=True) == timed


def test_progress_in_a_log_is_plain_lines():
    log = io.StringIO()
    progress = Progress(log)
    progress.show(2.0, 12.5, 0.25, [Status(MOVING), Status(MOVING), None])
    progress.close()
    assert log.getvalue() == "   2.0 s   cost 12.5       clearance 0.250 m   1 crashed, 2 moving\n"


def test_a_terminal_is_told_once_of_a_law_that_failed(monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setattr("coverage_control.report.progress.monotonic", itertools.count().__next__)
    progress = Progress(screen)
    for time in range(3):
        progress.show(time, 1.0, 0.2, [None, Status("stopped", "its law failed: mine.py:4: Boom")])
    assert screen.getvalue().count("1 stopped") == 3
    assert screen.getvalue().count("law failed: mine.py:4: Boom\n") == 1
