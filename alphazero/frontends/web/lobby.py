"""The open games: one for each tab, and never more than a fixed number."""

import asyncio
import secrets

from alphazero import limits
from alphazero.errors import UserError
from alphazero.frontends.web.menu import Menu
from alphazero.frontends.web.tab import Tab

RELOAD_SECONDS = 0.5  # How long a page that reloads may still seem to be there.
CLOSING_SECONDS = 2


class Lobby:
    def __init__(self, menu: Menu) -> None:
        self._menu = menu
        self.tabs: dict[str, Tab] = {}  # By secret key, the longest unattended first.

    async def enter(self, key: str) -> str:
        """The key of a tab that is now attended. A duplicated tab gets a copy of the game."""
        if key in self.tabs and self.tabs[key].host.attended:
            await asyncio.sleep(RELOAD_SECONDS)
        known = self.tabs.get(key)
        if known is None or known.host.attended:
            self._make_room()
            key = secrets.token_urlsafe(16)
            self.tabs[key] = Tab(self._menu, like=known)
        self.tabs[key].attend(True)
        return key

    def leave(self, key: str) -> None:
        self.tabs[key] = self.tabs.pop(key)
        self.tabs[key].attend(False)

    async def close(self) -> None:
        for tab in self.tabs.values():
            tab.host.close()
        if self.tabs:
            await asyncio.wait(
                [tab.host.task for tab in self.tabs.values()], timeout=CLOSING_SECONDS
            )

    def _make_room(self) -> None:
        if len(self.tabs) < limits.WEB_GAMES:
            return
        idle = next((key for key, tab in self.tabs.items() if not tab.host.attended), None)
        if idle is None:
            raise UserError(
                f"{limits.WEB_GAMES} games are open, which is the most. "
                "Close a tab, and reload this one."
            )
        self.tabs.pop(idle).host.close()
