"""The user's code that a run trains with, and what the run's state keeps of it.

A run folder may come from anyone. So the source that it keeps is run only where this machine's
user has named that very source before.
"""

import hashlib
import logging
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from alphazero import paths
from alphazero.errors import UserError
from alphazero.rules.sources.user_code import UserCode

log = logging.getLogger("alphazero")

POLICY, OUR_POLICY = "search.policy", "puct"


class Ideas(NamedTuple):
    policy: UserCode | None = None  # The selection formula of self-play.
    targets: tuple[UserCode, ...] = ()


NO_IDEAS = Ideas()


class StoredCode(msgspec.Struct, frozen=True):
    description: str
    path: str | None  # None for an object, which only its owner can give again.
    source: str
    options: dict[str, Any]

    @classmethod
    def of(cls, code: UserCode) -> "StoredCode":
        path = str(code.path) if code.path else None
        stored = cls(code.description, path, code.source, code.options)
        with suppress(OSError):
            stored._receipt().parent.mkdir(parents=True, exist_ok=True)
            stored._receipt().touch()
        return stored

    def revived(self, folder: Path, how_to_name: str) -> UserCode:
        if not (self.path and self._receipt().exists()):
            raise UserError(
                f"The run in {folder} trains with {self.description}. Nothing was changed. "
                f"To resume it, name that again with {how_to_name}."
            )
        log.info("Using %s as the run last read it.", self.description)
        return UserCode(self.description, Path(self.path), self.source, self.options)

    def _receipt(self) -> Path:
        digest = hashlib.sha256(msgspec.json.encode(self)).hexdigest()
        return paths.compile_cache() / "named" / digest


class StoredIdeas(msgspec.Struct, frozen=True):
    policy: StoredCode | None = None
    targets: tuple[StoredCode, ...] = ()

    @classmethod
    def of(cls, ideas: Ideas) -> "StoredIdeas":
        policy = StoredCode.of(ideas.policy) if ideas.policy else None
        return cls(policy, tuple(map(StoredCode.of, ideas.targets)))

    def under(self, named: Ideas, settings: Mapping[str, Any], folder: Path) -> Ideas:
        """Those that are `named` for this start, and for the rest the run's own."""
        policy = named.policy
        if not policy and self.policy and settings[POLICY] != OUR_POLICY:
            policy = self.policy.revived(folder, f"the setting {POLICY}")
        before, now = ([x.description for x in each.targets] for each in (self, named))
        if before and now and before != now:
            log.info("The targets change from %s to %s.", " ".join(before), " ".join(now))
        kept = (each.revived(folder, "--target, or targets= in Python") for each in self.targets)
        return Ideas(policy, named.targets or tuple(kept))
