"""What a robot logs. These need no ROS."""

from coverage_control.agent.status import MOVING, STOPPED, WAITING, Status
from coverage_control.ros.io.complaints import Complaints


def logged(*spells):
    """Return the log after each status has lasted its number of seconds."""
    lines, now = [], [0.0]
    complaints = Complaints(lines.append, lambda: now[0])
    for status, seconds in spells:
        for _ in range(round(seconds * 5)):
            complaints.update(status)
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


def test_only_a_long_wait_is_logged():
    waiting = Status(WAITING, "to hear from every teammate", ("r2", "r3"))
    assert logged((waiting, 10), (GOING, 5), (waiting, 10)) == []
    assert logged((waiting, 60)) == ["Waiting to hear from every teammate: r2, r3"]
