"""One robot's own zone: what it asks the team for, and where it may therefore be."""

from collections.abc import Collection, Sequence

from coverage_control.coordination.box import Box
from coverage_control.coordination.table import Ledger, fenced
from coverage_control.coordination.wire import (
    HELLO,
    MAX_PARTNERS,
    SWORN,
    Record,
    Sizes,
    name_id,
    nonce_of,
    single,
)

_SLACK = 0.04
_WORTH_SAYING = 0.01
_SHARES = (
    (1.0, 1.0),
    (1.0, 0.3),
    (0.6, 0.6),
    (0.5, 0.1),
    (0.25, 0.25),
    (0.25, 0.0),
    (0.1, 0.05),
    (0.04, 0.0),
    (0.0, 0.0),
)
"""Shares of the wished lead and slack to try, most generous first."""


class Reservation:
    """Issues a robot's records. It obeys every one since the last that was granted.

    So its center stays in `zone`, which is `None` before the first grant, and it keeps behind its
    fences with all of `partners`. `round_trip` is about how long a grant takes.
    """

    def __init__(self, ledger: Ledger, nonce: int, sizes: Sizes) -> None:
        self.zone: Box | None = None
        self.partners: frozenset[int] = frozenset()
        self.life = 1 << 32 | nonce
        self.round_trip = 0.0
        self.asked_at: float | None = None
        self._ledger = ledger
        self._sizes = Sizes(*map(single, sizes))
        self._serial = 0

    @property
    def record(self) -> Record:
        """The newest record issued."""
        return self._ledger.latest[self._ledger.name]

    def outlive(self, life: int) -> None:
        """Begin a life above one that the team holds under this name, with no oath and no zone."""
        self.life = ((life >> 32) + 1) << 32 | nonce_of(self.life)
        self.zone, self.asked_at, self._ledger.sworn = None, None, False
        if self._serial:
            self._issue(self.record._replace(kind=HELLO))

    def collect(self, now: float) -> None:
        """Take up the newest record if it has been granted, and speak in the current view."""
        record = self.record
        if self.asked_at is not None and self._ledger.granted(record.name):
            self.zone, self.partners = record.zone, record.partners
            took = now - self.asked_at
            # One long outage says little about the next round.
            self.round_trip += 0.4 * (min(took, 3 * self.round_trip + 1) - self.round_trip)
            self.asked_at = None
        if self._ledger.view not in (0, record.view):
            self._issue(record, now)

    def ask(
        self,
        now: float,
        path: Sequence[complex],
        leads: Sequence[complex],
        friends: Collection[str],
    ) -> None:
        """Ask for room to go on by `leads` from a braking `path`, if that is worth a new record.

        `friends` are the robots with which a fence stands and is being kept up.
        """
        known = self._ledger.latest.get(self._ledger.name)
        sworn = self._ledger.sworn
        if known and self.asked_at is not None and not self._ledger.objections(known):
            return
        position = complex(single(path[0].real), single(path[0].imag))
        partners = frozenset(name_id(name) for name in list(friends)[:MAX_PARTNERS])
        kind = SWORN if sworn else HELLO
        record = Record(
            self._ledger.name, 0, 0, 0, kind, position, self._sizes, Box.around(path), partners
        )
        if sworn:
            record = record._replace(zone=self._fit(record, path, leads))
        if (
            known is None
            or (known.kind, known.partners) != (kind, partners)
            or abs(known.position - position) > _WORTH_SAYING + self._noise
            or known.zone.differs(record.zone) > _WORTH_SAYING + self._noise
            or (self.asked_at is not None and not self._ledger.objections(record))
        ):
            self._issue(record, now)

    def needs_fence(self, name: str, path: Sequence[complex]) -> bool:
        """Whether only a fence lets this robot be where it is, given another's zone."""
        least = Box.around(path)
        return any(
            least.gap(ground.zone) < self._sizes.keep + ground.sizes.keep + _WORTH_SAYING
            for ground in self._ledger.grounds(name)
        )

    @property
    def _noise(self) -> float:
        return self._sizes.keep - self._sizes.body

    def _fit(self, least: Record, path: Sequence[complex], leads: Sequence[complex]) -> Box:
        """Return the most generous zone that takes at most half the gap to any unfenced zone."""
        slack = _SLACK + self._noise + 0.15 * max(map(abs, leads)) + 0.02 * self.round_trip

        def zone(lead_share: float, slack_share: float) -> Box:
            ahead = [path[0] + lead_share * lead for lead in leads]
            return Box.around([*path, *ahead], slack_share * slack)

        widest = zone(*_SHARES[0])
        limits = []
        for ground in self._ledger.grounds_near(widest, self._sizes.keep + 2 * widest.radius):
            if ground.name != least.name and not fenced(least, ground):
                touch = self._sizes.keep + ground.sizes.keep
                limits.append((ground.zone, (least.zone.gap(ground.zone) + touch) / 2))
        for shares in _SHARES:
            tried = zone(*shares)
            if all(tried.gap(other) >= gap for other, gap in limits):
                break
        return tried

    def _issue(self, record: Record, now: float = 0.0) -> None:
        self._serial += 1
        self._ledger.merge(
            record._replace(life=self.life, serial=self._serial, view=self._ledger.view)
        )
        if record.kind == SWORN:
            self.asked_at = now
        if self.zone is None:
            self.partners = record.partners
        else:
            self.zone = self.zone.within(record.zone)
            self.partners |= record.partners
