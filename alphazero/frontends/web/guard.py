"""Keeps other sites out. Any page that the user visits can send requests to this machine."""

import re

from aiohttp import web
from aiohttp.typedefs import Handler

ADDRESS = "127.0.0.1"
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:[0-9]{1,5})?")  # Any port, as ssh may forward.
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


@web.middleware
async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
    headers = request.headers
    host = headers.get("Host", "").lower()
    if not _OWN_HOST.fullmatch(host):
        raise web.HTTPForbidden(text=f"This server answers only as {ADDRESS} or localhost.")
    follows_link = request.path == "/" and headers.get("Sec-Fetch-Dest") == "document"
    own_site = headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin") or follows_link
    if not own_site or headers.get("Origin", f"http://{host}").lower() != f"http://{host}":
        raise web.HTTPForbidden(text="This server answers only its own page.")
    return await handler(request)


async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
