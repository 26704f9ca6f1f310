"""The process list as actions for `ros2 launch`, and launch arguments as typed values."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.event_handlers import OnProcessExit
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch.substitutions import TextSubstitution
from launch_ros.actions import Node

from coverage_control.ros.launch.processes import (
    PATIENCE,
    WRITING_TIME,
    Process,
    SetupError,
    choose,
)

T = TypeVar("T")


class Arguments:
    """A launch's arguments. An empty one is not given."""

    def __init__(self, context: LaunchContext) -> None:
        self._values = context.launch_configurations

    def text(self, name: str) -> str:
        """Return an argument as it was typed."""
        return str(self._values[name])

    def flag(self, name: str) -> bool | None:
        """Return true or false, or None if not given."""
        word = self.text(name).lower()
        return choose(name, word, ("true", "false", "1", "0")) in ("true", "1") if word else None

    def number(self, name: str, kind: Callable[[str], T]) -> T | None:
        """Return an int or a float, or None if not given."""
        try:
            return kind(self.text(name)) if self.text(name) else None
        except ValueError:
            raise SetupError(f"{name} is {self.text(name)!r}. Use a number.") from None


def describe(
    arguments: Mapping[str, tuple[str | None, str]], start: Callable[[Arguments], list[Any]]
) -> LaunchDescription:
    """Return a launch of these arguments, each with its default and help, that `start` fills."""
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in arguments.items()
    ]
    return LaunchDescription(
        [*declared, OpaqueFunction(function=lambda context: start(Arguments(context)))]
    )


def actions(processes: Sequence[Process]) -> list[Any]:
    """Return the actions that run these processes, and end the launch when one of them should."""
    result = []
    for process in processes:
        # As substitutions, the words reach the process as they are, whatever they contain.
        program, *words = ([TextSubstitution(text=word)] for word in process.tethered_command)
        options = {
            "additional_env": dict(process.environment),
            "output": "screen",
            "sigterm_timeout": str(WRITING_TIME if process.decides else PATIENCE),
        }
        if "--ros-args" in process.command:
            action = Node(executable=program, arguments=words, exec_name=process.name, **options)
        else:
            action = ExecuteProcess(cmd=[program, *words], name=process.name, **options)
        ending = OnProcessExit(target_action=action, on_exit=_ending(process))
        result += [RegisterEventHandler(ending), action]
    return result


def _ending(process: Process) -> Callable[[Any, LaunchContext], list[Any]]:
    def end(event: Any, context: LaunchContext) -> list[Any]:
        if context.is_shutdown or not process.ends_run(event.returncode):
            return []
        if event.returncode:
            # An exception is the only way to make `ros2 launch` itself fail.
            raise SetupError(f"{process.name} ended with status {event.returncode}.")
        return [Shutdown(reason=f"{process.name} has ended")]

    return end
