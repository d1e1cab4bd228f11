"""Debian's Firefox, driven by WebDriver BiDi. Playwright needs commands that it lacks."""

import json
import re
import subprocess
import time
from contextlib import contextmanager

from tools import program
from web_pages import PATIENCE


class Firefox:
    def __init__(self, server, address):
        async def connect():
            return await server.http.ws_connect(f"{address}/session")

        self._run, self._socket = server.run, server.run(connect())
        self._ask("session.new", capabilities={})
        self._context = self._ask("browsingContext.create", type="tab")["context"]
        self._ask("browsingContext.navigate", context=self._context, url=server.address)

    def wait(self, script):
        """Until the script has a value other than null or false, which is returned."""
        deadline, target = time.monotonic() + PATIENCE, {"context": self._context}
        while time.monotonic() < deadline:
            answer = self._ask(
                "script.evaluate", expression=script, target=target, awaitPromise=True
            )
            result = answer.get("result", {})
            if result.get("value") or result.get("sharedId"):
                return result
            time.sleep(0.05)
        raise TimeoutError(script)

    def says(self, selector, text):
        self.wait(f"document.querySelector({selector!r})?.textContent.includes({text!r})")

    def click(self, selector, released_on=None):
        """With a second selector, it is a drag."""
        down, up = ({"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp"))
        moves = [self._move_to(each) for each in filter(None, (selector, released_on))]
        mouse = {"type": "pointer", "id": "mouse", "actions": [moves[0], down, *moves[1:], up]}
        self._ask("input.performActions", context=self._context, actions=[mouse])

    def choose_file(self, selector, path):
        element = self._element(selector)
        self._ask("input.setFiles", context=self._context, element=element, files=[str(path)])

    def _element(self, selector):
        return {"sharedId": self.wait(f"document.querySelector({selector!r})")["sharedId"]}

    def _move_to(self, selector):
        origin = {"type": "element", "element": self._element(selector)}
        self.wait(
            f"document.querySelector({selector!r}).scrollIntoView({{block: 'nearest'}}), true"
        )
        return {"type": "pointerMove", "x": 0, "y": 0, "origin": origin}

    def _ask(self, method, **params):
        self._run(self._socket.send_json({"id": 1, "method": method, "params": params}))
        answer = self._run(self._socket.receive_json())
        assert answer["type"] == "success", answer
        return answer["result"]


@contextmanager
def firefox(server, folder):
    """Open at the server's page. Its profile and its downloads go in `folder`."""
    settings = {
        "browser.download.folderList": 2,
        "browser.download.dir": str(folder),
        "browser.download.alwaysOpenPanel": False,
        "network.dns.disabled": True,  # With no proxy, this keeps it off the network.
        "network.proxy.type": 0,
        "app.normandy.enabled": False,
    }
    lines = (f"user_pref({json.dumps(key)}, {json.dumps(v)});\n" for key, v in settings.items())
    (folder / "user.js").write_text("".join(lines))
    flags = ["--headless", "--no-remote", "--remote-debugging-port", "0", "--profile", folder]
    with subprocess.Popen(
        [program("firefox-esr"), *flags], stderr=subprocess.PIPE, text=True
    ) as it:
        try:
            addresses = (re.search(r"ws://\S+", line) for line in it.stderr)
            yield Firefox(server, next(filter(None, addresses))[0])
        finally:
            it.terminate()
