"""Lets a run outlive its terminal: the signals that end it, and output that nobody reads."""

import contextlib
import errno
import os
import signal
import sys
import threading
from collections.abc import Callable, Collection, Iterator
from types import FrameType
from typing import Any, TextIO, cast

HANGUP = (signal.SIGHUP,) if hasattr(signal, "SIGHUP") else ()
"""The signal of a closed terminal, on the systems that have one."""


@contextlib.contextmanager
def on_interrupt(
    action: Callable[[], None],
    signals: Collection[signal.Signals] = (signal.SIGINT, signal.SIGTERM, *HANGUP),
) -> Iterator[None]:
    """Call `action` on Ctrl-C, SIGTERM and SIGHUP, in place of whatever they would do.

    A closing terminal sends SIGHUP more than once, so that counts only as the first signal. Under
    `nohup` it does not count at all.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    interrupted = False
    owner = os.getpid()

    def handle(number: int, _: FrameType | None) -> None:
        nonlocal interrupted
        if os.getpid() != owner:  # A worker that was just forked has no handlers of its own yet.
            os._exit(128 + number)
        is_echo = interrupted and number in HANGUP
        interrupted = True
        if not is_echo:
            action()

    ignored = [number for number in HANGUP if signal.getsignal(number) == signal.SIG_IGN]
    before = {number: signal.signal(number, handle) for number in signals if number not in ignored}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)


def ignoring_hangups() -> contextlib.AbstractContextManager[None]:
    """Let a block finish although its terminal closes. `on_interrupt` still works inside it."""
    return on_interrupt(lambda: None, HANGUP)


@contextlib.contextmanager
def surviving_output() -> Iterator[None]:
    """Drop what is printed once the terminal has closed, where Python would raise an error.

    A broken pipe on standard output still raises, so that `head` can end a command.
    """
    output = cast(TextIO, _Stream(sys.stdout, (errno.EIO,)))
    messages = cast(TextIO, _Stream(sys.stderr, (errno.EIO, errno.EPIPE)))
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(messages):
        yield


class _Stream:
    """A text stream that leads to the null device after any of some `errors`."""

    def __init__(self, stream: TextIO, errors: Collection[int]) -> None:
        self._stream = stream
        self._errors = errors

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._guard():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._guard():
            self._stream.flush()

    @contextlib.contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno not in self._errors:
                raise
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
