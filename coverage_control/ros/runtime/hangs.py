"""Lets a signal end a node whose loop is stuck, as in a user's law that never returns."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

GRACE = 3.0
"""Seconds that a loop gets to notice a signal. A sound one takes a twentieth of a second."""


class _Hung(KeyboardInterrupt):
    """Passes through any code that lets Ctrl-C pass."""


@contextmanager
def breaking_hangs(warn: Callable[[str], object]) -> Iterator[None]:
    """End the block by force `GRACE` seconds after a signal to stop, and say where it was."""

    def count_down(number: int, frame: FrameType | None) -> None:
        handlers[number](number, frame)
        if not signal.getitimer(signal.ITIMER_REAL)[0]:
            signal.setitimer(signal.ITIMER_REAL, GRACE)

    def give_up(_: int, frame: FrameType | None) -> None:
        raise _Hung(f"{frame.f_code.co_filename}:{frame.f_lineno}" if frame else "some place")

    handlers: dict[int, Any] = {signal.SIGALRM: signal.signal(signal.SIGALRM, give_up)}
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        handlers[number] = signal.getsignal(number)
        signal.signal(number, count_down)
    try:
        yield
    except _Hung as place:
        warn(f"Ending in a control step that hangs at {place}.")
    finally:
        for each in reversed(handlers):
            if each == signal.SIGALRM:
                signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(each, handlers[each])
