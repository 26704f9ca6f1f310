"""What a robot has heard of its whole team, by gossip.

A robot hears only its neighbors, but a search for a better placement needs everyone's position, and
its orders must reach everyone. So each robot keeps the newest report and order for every robot that
it has heard of, and passes a few of them on in each note. It takes them in rotation, so a note does
not grow with the team.
"""

from collections.abc import Mapping

import numpy as np

from coverage_control.planning.partition.notes import split_note
from coverage_control.planning.partition.stances import NO_STANCE
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.relocation.note_format import (
    INDEPENDENT,
    SILENCE_LIMIT,
    STILL,
    TRAVELLING,
    Note,
    Order,
    Report,
    decode_note,
    encode_note,
    key_of,
)

_REPORTS_PER_NOTE = 2
"""How many reports a note holds. With this many, news crosses a team of 30 in a few seconds."""

_ORDERS_PER_NOTE = 8
"""How many orders a note holds. They are sent only until they are acknowledged, so they can take
more space than reports, and the team sets off at nearly the same time."""

_NOTELESS_AGE = 3.0
"""Seconds of age given to the report of a neighbor from which no note has come. Its state is then a
guess, and any recent report that began with the robot itself should win."""

_SILENCE_PER_ROBOT = 0.5
"""Seconds added to `SILENCE_LIMIT` for each known robot, since a longer rotation makes each report
come round more rarely."""


class TeamNews:
    """The newest report and the newest order for each robot that has been heard of.

    Args:
        origin: The point that positions in notes are relative to, the same for the whole team.

    Attributes:
        reports: The reports, by the robot's key.
        orders: The orders, by the robot's key.
    """

    def __init__(self, origin: complex) -> None:
        self.reports: dict[int, Report] = {}
        self.orders: dict[int, Order] = {}
        self._origin = origin
        self._notes_written = 0

    def hear(self, team: TeamState, own: Mapping[str, tuple[int, int]], time: float) -> None:
        """Take in where the robots of `team` are, and what their notes say.

        `own` has the state and epoch of each robot that this planner steers, by name.
        """
        positions = team.position.tolist()
        radii = (team.body + team.margin).tolist()
        sensor_radii = team.sensor.tolist()
        for row, (name, is_covering) in enumerate(zip(team.names, team.covering.tolist())):
            stated = own.get(name)
            if stated is None and is_covering:
                stated = self._read_note(team.notes[row], time)
            state, epoch = stated or (INDEPENDENT, 0)
            if not is_covering:
                state = STILL
            report_time = time if stated else time - _NOTELESS_AGE
            report = Report(
                positions[row], radii[row], sensor_radii[row], state, epoch, report_time
            )
            self._keep_if_newest(key_of(name), report)
        self._age_reports(time)

    def write_note(self, name: str, time: float) -> bytes:
        """Return a robot's next note, with the reports and orders whose turn it is."""
        self._notes_written += 1
        own_key = key_of(name)
        others = [key for key in self.reports if key != own_key]
        reported = _next_in_rotation(others, _REPORTS_PER_NOTE, self._notes_written)
        ordered = _next_in_rotation(self._unacknowledged(), _ORDERS_PER_NOTE, self._notes_written)
        note = Note(
            state=self.reports[own_key].state,
            epoch=self.reports[own_key].epoch,
            reports=[(key, self.reports[key]) for key in reported],
            orders=[(key, self.orders[key]) for key in ordered],
        )
        return encode_note(note, self._origin, time)

    def issue_orders(self, sites: Mapping[int, complex]) -> None:
        """Order robots, given by key, to new sites. The new epoch overrides all earlier orders."""
        epochs = [report.epoch for report in self.reports.values()]
        epochs += [order.epoch for order in self.orders.values()]
        epoch = (max(epochs) + 1) % 2**32
        for key, site in sites.items():
            self.orders[key] = Order(epoch, site)

    def movable_keys(self) -> list[int]:
        """Return the keys of the robots that take orders."""
        return [key for key, report in self.reports.items() if report.state < INDEPENDENT]

    def roster(self) -> set[tuple[int, int]]:
        """Return each robot's key and state, in a form that changes only when a search is outdated.

        `READY` is given as `TRAVELLING`, since setting off or arriving does not change the team.
        """
        return {(key, max(report.state, TRAVELLING)) for key, report in self.reports.items()}

    def has_open_orders(self) -> bool:
        """Return whether some robot has yet to hear its order, or to arrive."""
        is_anyone_travelling = any(report.state == TRAVELLING for report in self.reports.values())
        return is_anyone_travelling or bool(self._unacknowledged())

    def team(self, keys: list[int]) -> TeamState:
        """Return some robots as they were last heard of. Each body includes its margin."""
        reports = [self.reports[key] for key in keys]
        zeros = np.zeros(len(keys))
        falses = np.zeros(len(keys), bool)
        sensor = np.array([report.sensor_radius for report in reports])
        return TeamState(
            position=np.array([report.position for report in reports]),
            heading=zeros,
            body=np.array([report.radius for report in reports]),
            sensor=sensor,
            weight=sensor**2,
            margin=zeros,
            turn_margin=zeros,
            covering=np.array([report.state != STILL for report in reports]),
            holonomic=falses,
            reverse=falses,
            names=tuple(map(str, keys)),
            notes=(b"",) * len(keys),
            stances=(NO_STANCE,) * len(keys),
        )

    def _read_note(self, whole_note: bytes, time: float) -> tuple[int, int] | None:
        """Take in a neighbor's note. Return that neighbor's state and epoch, if it gives them."""
        _, law_part = split_note(whole_note)
        note = decode_note(law_part, self._origin, time)
        if note is None:
            return None
        for key, report in note.reports:
            self._keep_if_newest(key, report)
        for key, order in note.orders:
            known_epoch = self.orders[key].epoch if key in self.orders else 0
            if order.epoch > known_epoch:
                self.orders[key] = order
        return (note.state, note.epoch) if note.state <= STILL else None

    def _keep_if_newest(self, key: int, report: Report) -> None:
        if key not in self.reports or report.time >= self.reports[key].time:
            self.reports[key] = report

    def _age_reports(self, time: float) -> None:
        """Stop counting on the robots of which there has been no news for a long time."""
        oldest_valid = time - SILENCE_LIMIT - _SILENCE_PER_ROBOT * len(self.reports)
        silent = [key for key, report in self.reports.items() if report.time < oldest_valid]
        for key in silent:
            if self.reports[key].state == STILL:
                del self.reports[key]
            else:
                # If it were forgotten, its floor would look empty, and a robot would be sent there.
                self.reports[key] = self.reports[key]._replace(state=INDEPENDENT)

    def _unacknowledged(self) -> list[int]:
        """Return the keys of the robots that take orders, and have not taken up their newest."""
        return [
            key
            for key, order in self.orders.items()
            if (report := self.reports.get(key))
            and report.state < INDEPENDENT
            and report.epoch < order.epoch
        ]


def _next_in_rotation(keys: list[int], count: int, turn: int) -> list[int]:
    """Return up to `count` keys. Each `turn` continues where the one before it stopped."""
    return [keys[(turn * count + index) % len(keys)] for index in range(min(count, len(keys)))]
