"""What can be seen from one point."""

import numpy as np

from coverage_control.arrays import Indices, Mask, Points
from coverage_control.workspace.outline import Outline, spans

_WHOLE_TURN = np.array([-np.pi, np.pi])


class View:
    """The nearest wall in each direction from `eye`. From inside an obstacle one sees out of it.

    Between two bearings of corners the nearest wall is one line, {q : q · pole = 1} about the eye.
    Where only some directions matter, `edges` may name the walls that reach into them.
    """

    def __init__(self, outline: Outline, eye: complex, edges: Indices | None = None) -> None:
        chosen = slice(None) if edges is None else edges
        start, side = outline.start[chosen] - eye, outline.side[chosen]
        turning = (side * start.conj()).imag
        facing = (turning > 1e-14).nonzero()[0]
        start, end = start[facing], outline.end[chosen][facing] - eye
        begins, ends = np.arctan2(start.imag, start.real), np.arctan2(end.imag, end.real)
        cuts = np.concatenate([begins, ends, _WHOLE_TURN])
        cuts.sort()
        cuts = cuts[np.concatenate([[True], cuts[1:] > cuts[:-1]])]
        count = len(cuts) - 1
        first = cuts.searchsorted(begins)
        widths = cuts.searchsorted(ends) - first
        # An edge that is seen end on may have its bearings swapped by rounding.
        edge, sector = spans(first, np.maximum(widths + count * (begins - ends > 1.0), 0))
        sector %= count
        poles = (1j * side[facing].conj() / turning[facing])[edge]
        nearness = (np.exp(0.5j * (cuts[1:] + cuts[:-1]))[sector] * poles).real
        most = np.zeros(count)
        np.maximum.at(most, sector, nearness)
        nearest = nearness == most[sector]
        self._poles = np.zeros(count, complex)
        self._poles[sector[nearest]] = poles[nearest]
        self._cuts = cuts[1:-1]

    def sees(self, offsets: Points) -> Mask:
        """Return which points, given about the eye, no wall hides."""
        sector = self._cuts.searchsorted(np.arctan2(offsets.imag, offsets.real))
        return (offsets * self._poles[sector]).real <= 1.0
