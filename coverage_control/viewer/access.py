"""Who may use the page: whoever has its URL, and no other site in their browser."""

import ipaddress
import re
import secrets
import socket

from aiohttp import web

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
"""Of every response. The page runs only its own scripts, and no other site can frame it."""


def is_loopback(address: str) -> bool:
    """Return whether an IP address leads only to this machine."""
    return ipaddress.ip_address(address).is_loopback


class Gate:
    """Checks the requests to a server that was bound to `host`.

    Attributes:
        token: The secret in the page's URL.
    """

    def __init__(self, host: str) -> None:
        self.token = secrets.token_urlsafe(24)
        self._names = {"localhost", host.lower()}
        machine = socket.gethostname().lower()
        self._names_on_the_network = {machine, f"{machine}.local"}

    def check(self, request: web.Request) -> None:
        """Raise the refusal of a request that may not get in."""
        if not self._is_addressed_to_us(request):
            raise web.HTTPForbidden(
                text="Refused: the Host is not this server. Use the address in the printed URL."
            )
        origin = request.headers.get("Origin")
        if origin is not None and origin.lower() != f"http://{request.host.lower()}":
            raise web.HTTPForbidden(text="Refused: the request comes from another site.")
        given = request.query.get("token", "").encode(errors="replace")
        if not secrets.compare_digest(given, self.token.encode()):
            raise web.HTTPForbidden(
                text="Refused: the token is missing or wrong. Open the whole URL that was printed."
            )

    def _is_addressed_to_us(self, request: web.Request) -> bool:
        """Another site can make its own name lead here, and a browser then takes us for that site.

        The port is not compared, since a tunnel may change it.
        """
        if "Host" not in request.headers or request.transport is None:
            return False
        address = request.transport.get_extra_info("sockname")[0]
        names = {address, *self._names}
        if not is_loopback(address):
            names |= self._names_on_the_network
        return re.sub(r":\d+$", "", request.host).strip("[]").lower() in names
