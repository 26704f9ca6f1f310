"""What the viewer needs of a team, be it running, simulated or stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from coverage_control.arrays import Floats, Points
from coverage_control.console.operator import Operator
from coverage_control.console.reports import Report
from coverage_control.geometry.density import Density, Grid
from coverage_control.scenario.model import Order, Scenario
from coverage_control.scene.layers import Shape


@dataclass(frozen=True, eq=False)
class Moment:
    """A team at one time. A source returns the same object for as long as nothing changes.

    Attributes:
        poses: Rows of (x, y, theta). A robot that has fallen silent keeps its last one.
        reports: Each robot's report, or `None` if it is silent.
        density: What the team covers, with the weights of the zones in it.
        zones: The orders of the zones that are marked.
        knows_links: Whether the reports say who hears whom. If not, the page links the robots
            whose cells border each other.
        notice: What the page should say above all else, such as a verdict.
        marks: Further shapes, such as those of contacts.
    """

    time: float
    poses: Floats
    reports: Sequence[Report | None]
    density: Density
    zones: tuple[Order, ...]
    knows_links: bool = True
    notice: str = ""
    marks: Sequence[Shape] = ()

    @property
    def running(self) -> list[bool]:
        """For each robot, whether it reports."""
        return [report is not None for report in self.reports]


@dataclass
class Playback:
    """How a simulation or a stored run is played. The page sets these, and the source obeys.

    Attributes:
        speed: Its seconds for each real one.
        is_behind: Whether the computer cannot keep up that speed.
        length: The seconds of a stored run, which has a timeline.
        seek: The time on that timeline to jump to, until the source has done so.
    """

    is_paused: bool = False
    speed: float = 1.0
    is_behind: bool = False
    length: float | None = None
    seek: float | None = None


class Source(Protocol):
    """A team to show.

    Attributes:
        kind: What it is, in a word or two.
        operator: Gives it orders, if it takes any.
        playback: How it is played, unless it runs by itself.
    """

    kind: str
    scenario: Scenario
    operator: Operator | None
    playback: Playback | None

    def advance(self, seconds: float) -> Moment:
        """Return how the team stands now that so many real seconds have passed."""

    def steps(self) -> tuple[Floats, Floats]:
        """Return the times and the poses of the steps, as far as it has kept them."""

    def costs(self) -> tuple[Floats, Floats]:
        """Return the times at which the coverage cost is known, and the costs."""

    def hits(self) -> Mapping[int, Points]:
        """Return where each robot's newest scan met something, by the robot's row."""

    def estimate(self) -> Grid | None:
        """Return the density as one robot has learned it, if the team learns."""
