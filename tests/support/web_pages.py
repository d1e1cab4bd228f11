"""A web server on a thread of this process, and a client that speaks as its page does."""

import asyncio
import base64
import json
import threading
from contextlib import AsyncExitStack, contextmanager

import aiohttp

from alphazero.commands.web import menu_for
from alphazero.frontends.web.server import serving

PATIENCE = 180  # Seconds. The first search may have to compile.


class Server:
    def __init__(self, loop):
        self._loop, self.stack = loop, AsyncExitStack()

    def run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(PATIENCE)

    async def start(self, menu):
        self.address = await self.stack.enter_async_context(serving(menu, 0))
        self.http = await self.stack.enter_async_context(aiohttp.ClientSession())

    def get(self, path, **headers):
        async def fetch():
            async with self.http.get(self.address + path, headers=headers) as response:
                return response.status, await response.text()

        return self.run(fetch())

    def tab(self, key="", **options):
        async def connect():
            return await self.http.ws_connect(f"{self.address}socket?tab={key}", **options)

        return Tab(self, self.run(connect()))


class Tab:
    def __init__(self, server, socket):
        self._run, self._socket = server.run, socket
        self.view, self.heard = {}, []
        self.greeting = self._receive()
        if "hello" in self.greeting:
            self.key = self.greeting["hello"]["tab"]
            self.until(lambda: self.view)

    @property
    def moves(self):
        return [turn["text"] for turn in self.view["turns"]]

    def send(self, do, **fields):
        self._run(self._socket.send_json({"do": do, **fields}))

    def upload(self, data):
        self._run(self._socket.send_bytes(data))

    def load(self, text):
        """Returns the note, once the record is open."""
        self.upload(text if isinstance(text, bytes) else text.encode())
        note = self.answer("note")
        self.settle()
        return note

    def saved(self):
        self.send("act", what="save")
        return base64.b64decode(self.answer("file")["data"])

    def do(self, do, **fields):
        """Send a request, and wait until all that it sets off is over."""
        self.send(do, **fields)
        self.settle()

    def settle(self):
        for _ in range(2):  # The view follows the answer to a request.
            self.send("offer", game=self.view["game"]["name"])
            self.answer("offer")
        self.until(lambda: not (self.view["status"]["thinking"] or self.view["review"]["waiting"]))

    def begin(self, game, *players, **fields):
        self.send("new", game=game, seats=[{"player": each} for each in players], **fields)
        self.until(lambda: tuple(seat["player"] for seat in self.view["game"]["seats"]) == players)

    def play(self, name):
        """Move, and wait until a person is to move again."""
        place = self.view["board"]["place"]
        self.send("move", name=name)
        self.until(
            lambda: self.view["board"]["place"] > place and not self.view["status"]["thinking"]
        )

    def until(self, holds):
        while not holds():
            assert "error" not in self._receive(), self.heard[-1]

    def answer(self, kind):
        while kind not in (message := self._receive()):
            assert "error" not in message, message
        return message[kind]

    def close(self):
        self._run(self._socket.close())

    def _receive(self):
        message = json.loads(self._run(self._socket.receive_str()))
        self.heard.append(message)
        self.view |= message.get("view", {})
        return message


@contextmanager
def web_server(*games, opponents=(), start=None, moves=""):
    menu = menu_for([str(game) for game in games], list(opponents), start, moves)
    loop = asyncio.new_event_loop()
    thread, server = threading.Thread(target=loop.run_forever), Server(loop)
    thread.start()
    try:
        server.run(server.start(menu))
        yield server
    finally:
        server.run(server.stack.aclose())
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()
