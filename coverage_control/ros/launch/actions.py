"""The process list as actions for `ros2 launch`, and launch arguments as typed values."""

import atexit
import signal
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    ExecuteProcess,
    LogInfo,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.event_handlers import OnProcessExit, OnProcessIO
from launch.events import matches_action
from launch.events.process import SignalProcess
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch.substitutions import TextSubstitution
from launch_ros.actions import Node

from coverage_control.ros.launch.hardware import Request
from coverage_control.ros.launch.node_options import NodeOptions
from coverage_control.ros.launch.processes import (
    PATIENCE,
    WRITING_TIME,
    Process,
    Value,
    robot_names,
    split_overrides,
)
from coverage_control.ros.launch.screen import RendererLog
from coverage_control.ros.launch.team import Team
from coverage_control.setup_error import SetupError, choose

T = TypeVar("T")

COMMON_ARGUMENTS = {
    "set": ("", "Keys of the scenario to override, as 'control.gain=2 robots.r1.max_speed=0.1'."),
    "absent": ("", "The robots that are not on the floor, as r1,r2."),
    "parked": ("", "The robots that stand switched off at their poses, as r1,r2."),
    "params_file": ("", "A ROS parameter file for the nodes. An argument beats it."),
    "remappings": ("", "Topics to remap, as 'cmd_vel:=cmd_vel_coverage scan:=scan_filtered'."),
    "follow_clicks": ("", "true also follows /clicked_point. false follows no click at all."),
}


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

    def names(self, name: str) -> tuple[str, ...]:
        """Return the names in a list such as r1,r2."""
        return robot_names(self.text(name)) or ()

    def number(self, name: str, kind: Callable[[str], T]) -> T | None:
        """Return an int or a float, or None if not given."""
        try:
            return kind(self.text(name)) if self.text(name) else None
        except ValueError:
            raise SetupError(
                f"{name} is {self.text(name)!r}. Use a {'whole ' * (kind is int)}number."
            ) from None

    def request(self, **parameters: Value | None) -> Request:
        """Return the common arguments, with those of these node parameters that are given."""
        parameters |= {key: self.flag(key) for key in ("use_sim_time", "follow_clicks")}
        return Request(
            Path(self.text("scenario")),
            {key: value for key, value in parameters.items() if value is not None and value != ""},
            split_overrides(self.text("set")),
            self.names("absent"),
            self.names("parked"),
            NodeOptions.read(self.text("params_file"), self.text("remappings")),
        )


def describe(
    arguments: Mapping[str, tuple[str | None, str]],
    start: Callable[[Arguments], AbstractContextManager[Team]],
) -> LaunchDescription:
    """Return a launch of these arguments, each with its default and help, that runs a team.

    What `start` returns is entered at once, and left when the launcher exits.
    """

    def begin(context: LaunchContext) -> list[Any]:
        stack = ExitStack()
        atexit.register(stack.close)
        team = stack.enter_context(start(Arguments(context)))
        return [*(LogInfo(msg=note) for note in team.notes), *actions(team.processes)]

    declared = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in {**arguments, **COMMON_ARGUMENTS}.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=begin)])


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
        log = RendererLog()
        handlers = [OnProcessExit(target_action=action, on_exit=_ending(process, log))]
        if process.advice:
            handlers.append(OnProcessIO(target_action=action, on_stderr=_reading(action, log)))
        result += [*map(RegisterEventHandler, handlers), action]
    return result


def _reading(action: ExecuteProcess, log: RendererLog) -> Callable[[Any], list[Any]]:
    def read(event: Any) -> list[Any]:
        if not log.read(event.text):
            return []
        # A window in that state stays blank, and heeds neither SIGINT nor SIGTERM.
        kill = SignalProcess(signal_number=signal.SIGKILL, process_matcher=matches_action(action))
        return [EmitEvent(event=kill)]

    return read


def _ending(process: Process, log: RendererLog) -> Callable[[Any, LaunchContext], list[Any]]:
    def end(event: Any, context: LaunchContext) -> list[Any]:
        if context.is_shutdown:
            return []
        if log.failed and process.fallback:
            again = replace(process.fallback, environment=process.environment)
            note = f"{process.name}'s renderer has failed. Trying: {' '.join(again.command)}"
            return [LogInfo(msg=note), *actions([again])]
        failure = f"{process.name} ended with status {event.returncode}. {process.advice}".strip()
        if not process.ends_run(event.returncode):
            return [LogInfo(msg=failure)] if event.returncode and process.advice else []
        if event.returncode:
            # An exception is the only way to make `ros2 launch` itself fail.
            raise SetupError(failure)
        return [Shutdown(reason=f"{process.name} has ended")]

    return end
