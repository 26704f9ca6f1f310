"""The `relocating` law. The relocation itself is a stage of the planner, in `relocation/`."""

from coverage_control.planning.laws.active import Active
from coverage_control.planning.laws.batch import Ambition


class Relocating(Active):
    """`active`, but it relocates robots in any workspace, searches longer, and for less saving."""

    # A saving under 1% is within the error of the tiles. More than 40 moves gain under 0.5%.
    ambition = Ambition(saving=0.01, moves=40, anywhere=True)
