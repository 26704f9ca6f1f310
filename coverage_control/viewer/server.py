"""The page's HTTP server. It runs in a thread of its own, so nothing waits for a browser.

    GET  /               the page, and by their names its scripts and its style
    GET  /state?after=N  the parts that have changed since frame N, as soon as there is a later one
    POST /request        an order, or a change of the playback

The page asks for a frame when it has drawn the last. So a slow phone gets fewer frames, and never
old ones. Every request needs the token.
"""

import asyncio
import logging
import math
import queue
import socket
import threading
import time
from collections.abc import Awaitable, Callable, Iterator, Mapping
from concurrent import futures
from contextlib import contextmanager, suppress
from importlib import resources

from aiohttp import web
from aiohttp.http import HttpProcessingError

from coverage_control.console.orders import Order
from coverage_control.setup_error import SetupError
from coverage_control.viewer.access import HEADERS, Gate, is_loopback
from coverage_control.viewer.requests import Control, read_request

_LARGEST_REQUEST = 4096
"""Bytes. The longest that the page sends has about 200."""

_MOST_WAITING = 64
"""Requests that may wait for the next frame."""

_LONGEST_WAIT = 2.0
"""Seconds after which a page that waits for a frame is told that there is none."""

_WATCHED_FOR = 3.0
"""Seconds after a page last asked for a frame in which frames are still made."""

_FAREWELL = 0.3
"""Seconds that an open page gets to learn that the server is ending."""

_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}

_Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


class Server:
    """Hands frames from the viewer's loop to pages, and their requests back. Use `serving`."""

    def __init__(self, host: str, loop: asyncio.AbstractEventLoop) -> None:
        self.url = ""
        self._gate = Gate(host)
        self._loop = loop
        self._requests: queue.Queue[Order | Control] = queue.Queue(_MOST_WAITING)
        self._accepted: tuple[type, ...] = ()
        self._asked_at = -math.inf
        self._files = {
            file.name: file.read_text(encoding="utf-8").replace("$TOKEN", self._gate.token)
            for file in (resources.files(__package__) / "page").iterdir()
            if file.name.rpartition(".")[2] in _TYPES
        }
        # Only the server's thread touches these.
        self._frame = 0
        self._parts: dict[str, tuple[int, str]] = {}
        self._next_frame = asyncio.Event()

    # For the viewer's loop.

    @property
    def is_watched(self) -> bool:
        """Whether some page is open."""
        return time.monotonic() - self._asked_at < _WATCHED_FOR

    @contextmanager
    def taking(self, orders: bool, playback: bool) -> Iterator[None]:
        """Take these kinds of request during a block. After it, the page is told to expect none."""
        self._accepted = (*[Order] * orders, *[Control] * playback)
        self.publish({"is_over": "false"})
        try:
            yield
        finally:
            self._accepted = ()
            self.publish({"is_over": "true"})

    def take_requests(self) -> Iterator[Order | Control]:
        """Yield the requests that have come, the oldest first."""
        for _ in range(self._requests.qsize()):
            yield self._requests.get()

    def publish(self, parts: Mapping[str, str]) -> None:
        """Make the next frame of some parts, each a JSON text. Other parts stay as they were."""
        self._loop.call_soon_threadsafe(self._add_frame, parts)

    # For the server's thread.

    def _add_frame(self, parts: Mapping[str, str]) -> None:
        self._frame += 1
        for name, text in parts.items():
            if name not in self._parts or self._parts[name][1] != text:
                self._parts[name] = self._frame, text
        self._next_frame.set()
        self._next_frame.clear()

    async def start(self, listener: socket.socket) -> web.AppRunner:
        """Begin to answer on a socket, and return what ends that."""

        @web.middleware
        async def guard(request: web.Request, handler: _Handler) -> web.StreamResponse:
            self._gate.check(request)
            response = await handler(request)
            response.headers.update(HEADERS)
            return response

        app = web.Application(middlewares=[guard], client_max_size=_LARGEST_REQUEST)
        app.router.add_get("/state", self._state)
        app.router.add_post("/request", self._request)
        app.router.add_get("/{name:.*}", self._file)
        log = logging.getLogger(__name__)
        log.addFilter(_is_our_fault)
        runner = web.AppRunner(app, access_log=None, logger=log)
        await runner.setup()
        await web.SockSite(runner, listener).start()
        self.url = f"http://{_address_of(listener)}/?token={self._gate.token}"
        return runner

    async def _file(self, request: web.Request) -> web.Response:
        name = request.match_info["name"] or "index.html"
        if name not in self._files:
            raise web.HTTPNotFound()
        return web.Response(text=self._files[name], content_type=_TYPES[name.rpartition(".")[2]])

    async def _state(self, request: web.Request) -> web.Response:
        try:
            after = int(request.query.get("after", "0"))
        except ValueError as error:
            raise web.HTTPBadRequest(text="after must be the number of a frame.") from error
        if not self.is_watched:  # The parts are as old as the last visit.
            self._asked_at = time.monotonic()
            await self._await_frame()
        self._asked_at = time.monotonic()
        if after >= self._frame:
            await self._await_frame()
        parts = (f'"{name}":{text}' for name, (frame, text) in self._parts.items() if frame > after)
        response = web.json_response(
            text=f'{{"frame":{self._frame},"parts":{{{",".join(parts)}}}}}'
        )
        if not is_loopback(request.remote or "::1"):
            response.enable_compression()
        return response

    async def _await_frame(self) -> None:
        with suppress(asyncio.TimeoutError):
            await asyncio.wait_for(self._next_frame.wait(), _LONGEST_WAIT)

    async def _request(self, request: web.Request) -> web.Response:
        try:
            wish = read_request(await request.read())
        except SetupError as error:
            raise web.HTTPBadRequest(text=str(error)) from error
        if not self._accepted:
            raise web.HTTPConflict(text="The run has ended.")
        if not isinstance(wish, self._accepted):
            what = "takes no orders" if isinstance(wish, Order) else "cannot be paused or sped up"
            raise web.HTTPConflict(text=f"What this page shows {what}.")
        try:
            self._requests.put_nowait(wish)
        except queue.Full as error:
            raise web.HTTPTooManyRequests(text="Too many requests are waiting.") from error
        return web.Response(status=202)


@contextmanager
def serving(host: str, port: int) -> Iterator[Server]:
    """Yield a running server. With a `port` of 0 it takes a free one.

    Raises `SetupError` if it cannot have that address.
    """
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, OverflowError, TypeError) as error:
        raise SetupError(
            f"Cannot serve the page on {host}, port {port}: {error}. Change --host or --port."
        ) from error
    loop = asyncio.new_event_loop()
    server = Server(host, loop)
    runner = loop.run_until_complete(server.start(listener))
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    try:
        yield server
    finally:
        server.publish({"ended": "true"})
        time.sleep(_FAREWELL * server.is_watched)
        with suppress(futures.TimeoutError):  # A client may hold a request open.
            asyncio.run_coroutine_threadsafe(runner.cleanup(), loop).result(_LONGEST_WAIT + 1)
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


def _is_our_fault(record: logging.LogRecord) -> bool:
    """A client is told what is wrong with its HTTP. A traceback would bury the verdict."""
    error = record.exc_info[1] if record.exc_info else None
    return not isinstance(error, HttpProcessingError | web.RequestPayloadError | ConnectionError)


def _address_of(listener: socket.socket) -> str:
    """Return the URL's host and port. A server on every interface goes by the machine's name."""
    address, port = listener.getsockname()[:2]
    if address in ("0.0.0.0", "::"):
        return f"{socket.gethostname()}:{port}"
    return f"[{address}]:{port}" if ":" in address else f"{address}:{port}"
