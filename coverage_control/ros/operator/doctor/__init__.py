"""Checks a live set-up against its scenario. It only listens, so it moves nothing."""

import os
import textwrap
from collections.abc import Mapping, Sequence

from rclpy.node import Node

from coverage_control.report.wording import INTERRUPTED, doing
from coverage_control.ros.launch.processes import Interrupt
from coverage_control.ros.operator.doctor.findings import examine
from coverage_control.ros.operator.doctor.survey import Seen, Survey, take_survey
from coverage_control.ros.operator.doctor.verdict import Finding
from coverage_control.ros.runtime.core import run_node
from coverage_control.scenario.model import Scenario


def run(
    scenario: Scenario,
    overrides: Sequence[str],
    names: Sequence[str],
    settings: Mapping[str, str],
    remappings: Sequence[str],
    listen: float,
) -> int:
    """Examine these robots and print the findings. Return 1 if any is a problem.

    `overrides` are those with which the scenario was read.
    `settings` are the robot node's parameters for its pose; "{name}" in one is the robot's name.
    What they and the `remappings` leave out is taken from a running controller.
    """
    if os.getenv("ROS_DISCOVERY_SERVER"):
        # A plain client is told only of the topics that it uses itself.
        os.environ.setdefault("ROS_SUPER_CLIENT", "TRUE")

    def visit(node: Node, interrupt: Interrupt) -> int:
        survey = take_survey(
            node, scenario, overrides, names, settings, remappings, listen, interrupt
        )
        if interrupt:
            return INTERRUPTED
        findings = examine(scenario, survey)
        print(describe(survey, findings))
        return int(any(finding.is_problem for finding in findings))

    return run_node("coverage_doctor", visit, [])


def describe(survey: Survey, findings: Sequence[Finding]) -> str:
    """Return what was seen of each robot, then each finding with its fix, then a verdict."""
    lines = [_describe_robot(seen) for seen in survey.robots]
    for finding in findings:
        level = "PROBLEM" if finding.is_problem else "note"
        lines += ["", _wrapped(f"{level} [{finding.code}] {finding.what}", "")]
        lines += [_wrapped(f"Fix: {finding.fix}", "    ")]
    count = sum(finding.is_problem for finding in findings)
    return "\n".join([*lines, "", f"{count or 'No'} problem{'' if count == 1 else 's'} found."])


def _describe_robot(seen: Seen) -> str:
    facts = [f"cmd_vel {', '.join(sorted(seen.base_types)) or 'unheard'}"]
    if seen.pose:
        x, y, theta = seen.pose
        place = f"({x:.2f}, {y:.2f}, {theta:.2f})"
        facts.append(f"at {place} by {seen.pose_source}, {seen.pose_rate:.0f} Hz")
    if seen.scan_rate:
        facts.append(f"scan {seen.scan_rate:.0f} Hz")
    if seen.report:
        facts.append(doing(seen.report.status))
        facts.append(f"hears {', '.join(seen.report.hears) or 'nobody'}")
    return f"{seen.robot.name}: {'; '.join(facts)}"


def _wrapped(text: str, indent: str) -> str:
    return textwrap.fill(
        text,
        100,
        initial_indent=indent,
        subsequent_indent="    ",
        break_long_words=False,
        break_on_hyphens=False,
    )
