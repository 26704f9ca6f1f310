"""Every step's poses: in memory while they are few, and then in a temporary file."""

import tempfile
import weakref
from typing import IO

import numpy as np

from coverage_control.arrays import Floats
from coverage_control.simulation.series import Rows

MOST_POSES = 4_000_000
"""Poses that stay in memory, about 100 MB, before those of past steps go to the file.

A thousand robots at 20 Hz add 1.7 GB an hour, so a long run could not keep them all.
"""


class Track:
    """A list of steps, each with (x, y, theta) rows, of which only the newest are looked at.

    If the temporary file cannot be written, as on a full disk, all steps stay in memory.
    """

    def __init__(self) -> None:
        self._in_memory = Rows()
        self._steps_released = 0
        self._steps_written = 0
        self._file: IO[bytes] | None = None
        self._can_write = True

    def append(self, poses: Floats) -> None:
        """Add a step."""
        self._in_memory.append(poses)

    def since(self, step: int) -> Floats:
        """Return the steps from this one on. It must not have been released."""
        return self._in_memory.array[step - self._steps_released :]

    def release(self, step: int) -> None:
        """Let the steps before this one leave memory."""
        count = step - self._steps_released
        if count * len(self._newest) > MOST_POSES and self._write(step):
            self._in_memory = Rows(self.since(step).copy())
            self._steps_released = step

    def array(self, steps: int) -> Floats:
        """Return the first `steps` as [step, robot, 3]. Those in the file are read on demand."""
        if self._file is not None and self._write(steps):
            return self._mapped(steps)
        return self._in_memory.array[:steps]

    @property
    def _newest(self) -> Floats:
        return self._in_memory.array[-1]

    def _mapped(self, steps: int) -> Floats:
        assert self._file is not None
        shape = (steps, *self._newest.shape)
        return np.memmap(self._file, float, "c", shape=shape).view(np.ndarray)

    def _write(self, steps: int) -> bool:
        """Make the file hold at least so many steps, and return whether that was possible."""
        if not self._can_write:
            return False
        try:
            if self._file is None:
                # With no buffer, a write that has failed is not tried again by the next seek.
                self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            self._file.seek(self._steps_written * self._newest.nbytes)
            for poses in self.since(self._steps_written)[: max(steps - self._steps_written, 0)]:
                unwritten = poses.tobytes()
                while unwritten:
                    unwritten = unwritten[self._file.write(unwritten) :]
                self._steps_written += 1
        except OSError:
            self._give_up_file()
        return self._can_write

    def _give_up_file(self) -> None:
        """Take all steps back into memory. That frees the disk, which the outputs may need."""
        if self._steps_released:
            released = self._mapped(self._steps_released)
            self._in_memory = Rows(np.concatenate([released, self._in_memory.array]))
        if self._file is not None:
            self._file.close()
        self._file = None
        self._steps_released = 0
        self._steps_written = 0
        self._can_write = False
