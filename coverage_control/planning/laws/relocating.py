"""The `relocating` law."""

from coverage_control.planning.laws.active import Active
from coverage_control.planning.laws.batch import Ambition


class Relocating(Active):
    """`active`, with a longer search for a better placement, for less gain, and in any room."""

    # A saving under 1% is within the error of the tiles. Further moves gain under 0.5%.
    ambition = Ambition(saving=0.01, moves=40, anywhere=True)
