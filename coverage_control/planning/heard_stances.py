"""What one robot remembers of its teammates' stances, which it hears only from its neighbors."""

from collections.abc import Sequence

from coverage_control.planning.partition.stances import NO_STANCE, Stance, detach_stance
from coverage_control.safety.reservations.teammates import Body
from coverage_control.scenario.model import Robot


class HeardStances:
    """Keeps each teammate's last stance, also while that teammate is not heard."""

    def __init__(self, robot: Robot) -> None:
        self._name = robot.name
        self._first_weight = robot.sensor_radius**2
        self._stances: dict[str, Stance] = {}
        self._own_weight_when_heard: dict[str, float] = {}

    def update(self, own: Stance, teammates: Sequence[Body]) -> None:
        """Take in this robot's stance, and those in its teammates' newest messages."""
        self._stances[self._name] = own
        for body in teammates:
            if body.is_heard:
                self._stances[body.name] = detach_stance(body.note)[0]
                self._own_weight_when_heard[body.name] = self._own_weight

    def last(self, bodies: Sequence[Body]) -> tuple[Stance, ...]:
        """Return the last stance of each robot."""
        return tuple(self._stances.get(body.name, NO_STANCE) for body in bodies)

    def strongest(self, bodies: Sequence[Body]) -> tuple[Stance, ...]:
        """Return the stances to assume when choosing whom to listen to.

        A whole team's weights may rise together. Two robots that went by each other's old weights
        could then both take the other to be too weak to matter. So a teammate is assumed to have
        risen as much as this robot has since it was last heard.
        """
        stances = []
        for body, stance in zip(bodies, self.last(bodies)):
            rise = self._own_weight - self._own_weight_when_heard.get(body.name, self._first_weight)
            if rise > 0 and body.name != self._name:
                weight = body.sizes.sensor**2 if stance.weight is None else stance.weight
                stance = stance._replace(weight=weight + rise)
            stances.append(stance)
        return tuple(stances)

    @property
    def _own_weight(self) -> float:
        weight = self._stances[self._name].weight
        return self._first_weight if weight is None else weight
