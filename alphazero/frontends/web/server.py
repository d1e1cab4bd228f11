"""The server: the page's files, one socket for each tab, and the search replay."""

import asyncio
import errno
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import msgspec
from aiohttp import WSCloseCode, WSMsgType, web

from alphazero import limits
from alphazero.errors import UserError
from alphazero.frontends.web.guard import ADDRESS, add_headers, guard
from alphazero.frontends.web.host import explain
from alphazero.frontends.web.listing import Json
from alphazero.frontends.web.lobby import Lobby
from alphazero.frontends.web.menu import Menu
from alphazero.frontends.web.messages import read_request
from alphazero.frontends.web.tab import Tab

USUAL_PORT = 8765
PAGE = Path(__file__).with_name("page")
TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
LARGEST_MESSAGE = 16 * limits.WEB_RECORD_BYTES  # A larger one is not read, and ends the connection.
REFUSED = 4000  # The code that closes a socket for good.
REPLAY_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; "
    "frame-ancestors 'none'; sandbox allow-scripts"
)


@asynccontextmanager
async def serving(menu: Menu, port: int | None) -> AsyncIterator[str]:
    """Yields the address. With no port, it takes the usual one, or else any that is free."""
    runner = web.AppRunner(_Routes(Lobby(menu)).app(), access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        for each in (USUAL_PORT, 0) if port is None else (port,):
            try:
                await web.TCPSite(runner, ADDRESS, each).start()
                break
            except OSError as error:
                if port is not None or each == 0:
                    cause = os.strerror(error.errno or errno.EINVAL)
                    raise UserError(
                        f"Cannot listen on port {each}: {cause}. Try another --port."
                    ) from None
        yield f"http://{ADDRESS}:{runner.addresses[0][1]}/"
    finally:
        await runner.cleanup()


class _Routes:
    def __init__(self, lobby: Lobby) -> None:
        self._lobby = lobby
        self._sockets: set[web.WebSocketResponse] = set()
        self._files = {
            f"/{path.relative_to(PAGE).as_posix()}": path
            for path in PAGE.rglob("*")
            if path.suffix in TYPES
        }
        self._files |= {"/": self._files["/index.html"], "/favicon.ico": self._files["/icon.svg"]}

    def app(self) -> web.Application:
        app = web.Application(middlewares=[guard])
        app.add_routes(web.get(name, self._file) for name in self._files)
        app.add_routes([web.get("/socket", self._socket), web.get("/replay", self._replay)])
        app.on_response_prepare.append(add_headers)
        app.on_shutdown.append(self._shut_down)
        return app

    async def _file(self, request: web.Request) -> web.Response:
        path = self._files[request.path]
        return web.Response(
            body=path.read_bytes(), content_type=TYPES[path.suffix], charset="utf-8"
        )

    async def _replay(self, request: web.Request) -> web.Response:
        tab = self._lobby.tabs.get(request.query.get("tab", ""))
        if tab is None:
            raise web.HTTPNotFound(text="That game is no longer open.")
        try:
            page = await tab.host.replay()
        except Exception as error:
            raise web.HTTPBadRequest(text=explain(error, tab.table.game)) from None
        headers = {"Content-Security-Policy": REPLAY_POLICY}
        return web.Response(text=page, content_type="text/html", headers=headers)

    async def _socket(self, request: web.Request) -> web.WebSocketResponse:
        socket = web.WebSocketResponse(max_msg_size=LARGEST_MESSAGE, compress=False, timeout=1)
        await socket.prepare(request)
        key = request.query.get("tab", "")
        known = key in self._lobby.tabs
        try:
            key = await self._lobby.enter(key)
        except Exception as error:
            await _send(socket, {"error": explain(error, None)})
            await socket.close(code=REFUSED)
            return socket
        tab = self._lobby.tabs[key]
        self._sockets.add(socket)
        hello = {"tab": key, "known": known, "largest_record": limits.WEB_RECORD_BYTES}
        updates = asyncio.create_task(_send_updates(socket, tab, hello))
        try:
            async for message in socket:
                if message.type in (WSMsgType.TEXT, WSMsgType.BINARY):
                    await _send(socket, _answer(tab, message.data))
        finally:
            updates.cancel()
            self._sockets.discard(socket)
            self._lobby.leave(key)
        return socket

    async def _shut_down(self, _: web.Application) -> None:
        await asyncio.gather(
            *(each.close(code=WSCloseCode.GOING_AWAY) for each in set(self._sockets))
        )
        await self._lobby.close()


def _answer(tab: Tab, data: str | bytes) -> Json:
    """Text is a request, and bytes are a record to load."""
    try:
        return tab.load(data) if isinstance(data, bytes) else tab.obey(read_request(data))
    except Exception as error:
        return {"error": explain(error, tab.table.game)}


async def _send_updates(socket: web.WebSocketResponse, tab: Tab, hello: Json) -> None:
    """Send the parts of the view that have changed. A slow page skips views and builds no queue."""
    sent: Json = {}
    await _send(socket, {"hello": hello})
    while True:
        tab.changed.clear()
        try:
            parts = tab.view.parts()
        except Exception as error:
            await _send(socket, {"error": explain(error, tab.table.game)})
        else:
            news = {
                name: part for name, part in parts.items() if name not in sent or sent[name] != part
            }
            await _send(socket, {"view": news} if news else {})
            sent = parts
        await tab.changed.wait()


async def _send(socket: web.WebSocketResponse, message: Json) -> None:
    if message:
        with suppress(ConnectionError):
            await socket.send_str(msgspec.json.encode(message).decode())
