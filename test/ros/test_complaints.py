"""What a robot logs. These need no ROS."""

from coverage_control.ros.io.complaints import Complaints, Refusals
from coverage_control.status import MOVING, STOPPED, WAITING, Status


def logged(*spells):
    """Return the log after each status has lasted its number of seconds."""
    lines, now = [], [0.0]
    complaints = Complaints(lines.append, lambda: now[0])
    for status, seconds in spells:
        for _ in range(round(seconds * 5)):
            complaints.update(status, given_up=not status.covering)
            now[0] += 0.2
    return lines


BLIND, GOING = Status(STOPPED, "no pose"), Status(MOVING)


def test_start_up_is_quiet_unless_it_drags_on():
    assert logged((BLIND, 3), (GOING, 9)) == []
    assert logged((BLIND, 60)) == ["Stopped: no pose"]


def test_brief_stops_are_logged_once_until_they_have_been_absent_a_while():
    flicker = [(GOING, 1), (BLIND, 0.2)] * 9
    assert len(logged(*flicker)) == 1
    assert len(logged(*flicker, (GOING, 11), *flicker)) == 2


def test_a_robot_that_has_given_up_says_so_at_once_and_only_once():
    failed, halted = Status(STOPPED, "its law failed", covering=False), Status(STOPPED, "by hand")
    assert logged((failed, 0.2)) == ["Stopped: its law failed"]
    assert logged((failed, 20), (halted, 20), (failed, 20)).count("Stopped: its law failed") == 1
    for seconds in (0.4, 3):
        assert len(logged((GOING, 1), (Status(STOPPED, failed.reason), seconds), (failed, 9))) == 1
    assert len(logged((failed, 1), (GOING, 1), (failed, 1))) == 2


def test_a_stream_of_bad_inputs_gives_a_steady_reason_that_lapses():
    now, seen = [0], []
    refusals = Refusals(lambda: now[0])
    for now[0] in range(40):
        with refusals.of("a reading"):
            if now[0] < 15:
                raise ValueError(f"it is {-now[0]}")
        seen.append(refusals.recent)
    first, second = (["refused a reading: it is 0"], ["refused a reading: it is -10"])
    assert seen == 10 * [first] + 10 * [second] + 20 * [[]]


def test_only_a_long_wait_is_logged():
    waiting = Status(WAITING, "to hear from every teammate", ("r2", "r3"))
    assert logged((waiting, 10), (GOING, 5), (waiting, 10)) == []
    assert logged((waiting, 60)) == ["Waiting to hear from every teammate (r2, r3)"]
