"""What becomes of an exception in a planner. A planner is not trusted, so its robot just stops."""

import logging

from coverage_control.status import PLANNER_FAILED

_LONGEST_TEXT = 300
"""Characters of an exception's text that are kept. It travels in every status."""


def report_planner_failure(error: Exception) -> str:
    """Log an exception's traceback, and return the robot's reason."""
    logging.getLogger("coverage_control").error("The planner failed.", exc_info=error)
    text = " ".join(str(error).split())[:_LONGEST_TEXT]
    return f"{PLANNER_FAILED}{type(error).__name__}: {text}"
