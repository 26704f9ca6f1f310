"""The parameters that stand for a robot's scenario: its radii, and what may change as it runs."""

from collections.abc import Callable, Sequence

from rcl_interfaces.msg import SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from coverage_control.ros.runtime.core import declare, parameter
from coverage_control.scenario.model import Control, Robot
from coverage_control.setup_error import SetupError


class Tuning:
    """Hands each change of `gain` or `max_speed` to `tune`, which refuses with a ValueError.

    `values` has those that a user has given, for an agent that starts afresh.
    """

    def __init__(
        self, node: Node, robot: Robot, control: Control, tune: Callable[..., None]
    ) -> None:
        for name in ("body_radius", "sensor_radius"):
            radius = float(getattr(robot, name))
            if parameter(node, name, radius) != radius:
                raise SetupError(f"The parameter {name} is read-only: change it in the scenario.")
        self._tune, self._log = tune, node.get_logger()
        self.values: dict[str, float] = {}
        defaults = {"gain": float(control.gain), "max_speed": float(robot.max_speed)}
        self._names = set(defaults)
        for name, default in defaults.items():
            given = declare(node, name, default, read_only=False)
            if given.value != default and (reason := self._apply([given])):
                raise SetupError(f"The parameter {name} is refused: {reason}")
        node.add_on_set_parameters_callback(self._on_set)

    def _apply(self, parameters: Sequence[Parameter]) -> str:
        """Apply all of them, or none and return why."""
        for each in parameters:
            if type(each.value) not in (int, float):
                return f"{each.name} takes a number, and not {each.value!r}"
        values = {each.name: float(each.value) for each in parameters}
        try:
            self._tune(**values)
        except ValueError as error:
            return str(error)
        self.values |= values
        self._log.info(", ".join(f"{name} is {value:g}" for name, value in values.items()) + ".")
        return ""

    def _on_set(self, parameters: Sequence[Parameter]) -> SetParametersResult:
        ours = [each for each in parameters if each.name in self._names]
        reason = self._apply(ours) if ours else ""
        return SetParametersResult(successful=not reason, reason=reason)
