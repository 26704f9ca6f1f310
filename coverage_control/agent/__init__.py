"""One robot's control step. It is handed time and messages, and returns commands and messages."""

from coverage_control.agent.agent import Agent, Step
from coverage_control.status import Status

__all__ = ["Agent", "Status", "Step"]
