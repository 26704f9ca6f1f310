"""What one robot remembers about giving way, and how that changes. `traffic.py` has the rules."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto

from coverage_control.planning.navigation.lane_requests import Rank, Request

END_OF_ROUTE = 0.08
"""Metres from the end of a route within which a robot has got there. This is a little more than
the 5 cm short of its target at which a robot may come to rest."""

_MIN_HEADWAY = 0.06
"""Metres that a robot must move to have made headway: more than it creeps when it is blocked."""

_STALL_TIME = 1.0
"""Seconds without headway after which a robot is stalled. It must react within the 2 s after which
a team that stands still is declared settled."""

_TICKET_LINGER_TIME = 2.0
"""Seconds for which a robot keeps its ticket after it was last near a teammate. A short clear
stretch in the middle of a jam then does not send it to the back of the queue."""

_MAX_DEPTH = 10
"""How often a rank may be inherited. With no limit, a ring of robots could keep one alive by
passing it round for ever."""

_MAX_TAKEOVERS = 4
"""How often the lead may change under one ticket. With no limit, two robots that both have nowhere
to go would take it from each other for ever."""

_MAX_TICKET = 2**32 - 1
"""The largest ticket that fits in a note."""

NO_RANK = Rank(_MAX_TICKET + 1, 0, 0, 0, 0)
"""The rank of a robot that has no ticket, which comes after every real one."""


class Phase(Enum):
    """What a robot does about the lanes of others."""

    OWN_ROUTE = auto()
    """It blocks no lane that outranks it. It follows its route, and waits before entering one."""

    YIELDING = auto()
    """It blocks such a lane. It has inherited that lane's rank, and drives to a refuge."""

    LEADING = auto()
    """Every refuge lies behind the robots that push it. It outranks them until it reaches one."""


@dataclass
class Driver:
    """One robot's state. Only `change_phase` and `take_the_lead` change its phase.

    Attributes:
        key: The number that stands for the robot's name in a `Rank`.
        headway_position: Where the robot was when it last made headway.
        headway_time: When that was, or when it began to give way, if that is later.
        phase: What it does about the lanes of others.
        ticket: The rank of the ticket that it has drawn, if it holds one.
        ticket_needed_at: When it last had a teammate near, and so a use for the ticket.
        inherited_rank: The rank with which it requests its way out, while it yields or leads.
        refuge: The place that it drives to while it yields or leads, if it has found one.
        searched_at: When it last searched for a refuge.
        failed_refuges: The refuges that it has tried and could not get to.
    """

    key: int
    headway_position: complex
    headway_time: float
    phase: Phase = Phase.OWN_ROUTE
    ticket: Rank | None = None
    ticket_needed_at: float = 0.0
    inherited_rank: Rank = NO_RANK
    refuge: complex | None = None
    searched_at: float = -math.inf
    failed_refuges: list[complex] = field(default_factory=list)

    def track_headway(self, position: complex, time: float) -> None:
        """Note where the robot is, once in each step."""
        if abs(position - self.headway_position) > _MIN_HEADWAY:
            self.headway_position = position
            self.headway_time = time

    def is_stalled(self, time: float) -> bool:
        """Return whether the robot has made no headway for a while."""
        return time - self.headway_time >= _STALL_TIME

    def draw_ticket(self, requests: list[Request]) -> None:
        """Join the queue, behind all the tickets that the robot hears of."""
        latest = max((request.lane.rank.ticket for request in requests), default=0)
        number = min(latest + 1, _MAX_TICKET)
        self.ticket = Rank(number, holder=self.key, takeover=0, depth=0, sender=self.key)

    def review_ticket(self, is_in_traffic: bool, time: float) -> None:
        """Give the ticket up once the robot has been clear of its teammates for a while."""
        if is_in_traffic:
            self.ticket_needed_at = time
        elif time - self.ticket_needed_at > _TICKET_LINGER_TIME:
            self.ticket = None

    def requests_to_heed(
        self, requests: list[Request], position: complex
    ) -> tuple[list[Request], list[Request]]:
        """Return the *senior* requests, and those among them that are *pushing* the robot.

        A request is senior if it outranks the robot's own ticket. It is pushing if the robot also
        stands in its lane. Both lists keep the order of `requests`.
        """
        own_rank = self.ticket or NO_RANK
        senior = [request for request in requests if request.lane.rank < own_rank]
        pushing = [
            request
            for request in senior
            if request.lane.rank.depth < _MAX_DEPTH and request.is_blocked_by(position)
        ]
        return senior, pushing

    def change_phase(
        self, position: complex, senior: list[Request], pushing: list[Request], time: float
    ) -> None:
        """Yield to the first of the requests that push the robot, or else resume its own route."""
        if self._keeps_the_lead(position, senior, pushing):
            return
        if not pushing:
            self.phase = Phase.OWN_ROUTE
            self.refuge = None
            self.failed_refuges = []
            return
        if self.phase is Phase.OWN_ROUTE:
            self.headway_time = time  # Having rested until now is not being stalled.
        first = pushing[0].lane.rank
        self.phase = Phase.YIELDING
        self.inherited_rank = first._replace(depth=first.depth + 1, sender=self.key)

    @property
    def should_take_the_lead(self) -> bool:
        """Whether the robot has found no refuge, or failed to reach two, and may still lead."""
        is_cornered = self.refuge is None or len(self.failed_refuges) > 1
        return is_cornered and self.inherited_rank.takeover > -_MAX_TAKEOVERS

    def take_the_lead(self, refuge: complex | None) -> None:
        """Outrank the robots that push this one, so as to reach a refuge that lies behind them."""
        rank = self.inherited_rank
        self.inherited_rank = rank._replace(takeover=rank.takeover - 1, depth=1)
        self.phase = Phase.YIELDING if refuge is None else Phase.LEADING
        self.refuge = refuge
        self.failed_refuges = []

    def _keeps_the_lead(
        self, position: complex, senior: list[Request], pushing: list[Request]
    ) -> bool:
        """Return whether the robot leads, and still has both a reason and the right to."""
        if self.phase is not Phase.LEADING or self.refuge is None:
            return False
        rank = self.inherited_rank
        if not any(request.lane.rank.has_same_ticket(rank) for request in senior):
            return False  # The robot that it was making way for has got through.
        if pushing:
            return rank <= pushing[0].lane.rank
        return abs(self.refuge - position) >= END_OF_ROUTE
