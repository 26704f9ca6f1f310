"""The paper's fully actuated laws in N dimensions. It shares no code with the planar packages."""

from coverage_control.nd.team import Team

__all__ = ["Team"]
