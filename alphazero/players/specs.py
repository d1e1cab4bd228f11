"""A player's description, once read. Each kind of player is a subclass, with its keys as fields."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, Self

import numpy as np

from alphazero.errors import UserError, shorten, unknown
from alphazero.evaluator import Evaluator
from alphazero.files.keyvalues import convert, require_range
from alphazero.players.player import Player, RecordedSearch
from alphazero.rules.game import Game
from alphazero.rules.position import Position

log = logging.getLogger("alphazero")


def key(kind: type, default: Any, *allowed: Any) -> Any:
    """A key of a description. `allowed` is a number's range, or the words that it may be."""
    return field(default=default, metadata={"kind": kind, "allowed": allowed})


@dataclass(frozen=True)
class PlayerSpec(ABC):
    name: str  # The description, as it was written.
    given: frozenset[str]  # The keys that it names.

    is_person: ClassVar[bool] = False
    has_opinion: ClassVar[bool] = True  # Whether the values of its analyses mean anything.
    runs_outside: ClassVar[bool] = False  # In a process of its own, so on a core of its own.
    budget_keys: ClassVar[frozenset[str]] = frozenset({"seconds", "sims", "depth", "gumbel"})

    @property
    def cores(self) -> int:
        """How many it keeps busy while it thinks."""
        return 1

    @property
    def allows_copies(self) -> bool:
        """Whether several players of this description can play side by side."""
        return not self.is_person

    @property
    def uses_network(self) -> bool:
        return False

    @property
    def named_weights(self) -> str | None:
        """The file or run that its network comes from, unless that is left to the default."""
        return None

    @property
    def saves_tree(self) -> bool:
        return False

    @property
    def is_timed(self) -> bool:
        return "seconds" in self.given

    @abstractmethod
    def make(
        self, game: Game, rng: np.random.Generator, evaluator: Evaluator | None = None
    ) -> Player:
        """The player, ready for `game`. `evaluator` stands in for a checkpoint, if it uses one."""

    @classmethod
    def keys(cls) -> dict[str, Mapping[str, Any]]:
        return {each.name: each.metadata for each in fields(cls) if each.metadata}

    @classmethod
    def read(cls, name: str, pairs: Mapping[str, str]) -> Self:
        """From the texts of its keys."""
        return cls.of(name, **{each: cls._read_value(each, text) for each, text in pairs.items()})

    @classmethod
    def of(cls, name: str, /, **given: Any) -> Self:
        """From the values of its keys."""
        spec = cls(name, frozenset(given), **cls.implied(given) | given)
        for problem in spec.conflicts():
            raise UserError(problem)
        return spec

    @classmethod
    def implied(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """The defaults that depend on other keys."""
        return {}

    def conflicts(self) -> Iterable[str]:
        """What is wrong with these keys together."""
        return ()

    def with_keys(self, **changes: Any) -> Self:
        return self.of(self.name, **{each: getattr(self, each) for each in self.given} | changes)

    def on_clock(self, seconds: float) -> Self:
        """With this time for a move, unless it has no clock or names a budget of its own."""
        own = self.budget_keys | {getattr(self, "budget_key", "seconds")}
        if "seconds" not in self.keys() or self.given & own:
            return self
        clock: dict[str, Any] = {"seconds": seconds}
        spec = replace(self, given=self.given | {"seconds"}, **self.implied(clock) | clock)
        for problem in spec.conflicts():
            raise UserError(f"Player '{shorten(self.name)}': {problem}")
        return spec

    def at_level(self, level: int) -> Self:
        """With the budget of a level from 1 to 5."""
        raise UserError(
            f"--level sets the simulations of az or uct, so it cannot apply to '{self.name}'. "
            "Leave out --level, or give an opponent with no budget."
        )

    def record(self, game: Game, position: Position, rng: np.random.Generator) -> RecordedSearch:
        """Search one simulation at a time, for a page to replay."""
        raise self.unrecordable("builds no Monte Carlo tree. Use uct, az or flat")

    def for_recording(self, name: str, most_sims: int) -> Self | None:
        """A short search like this one that can be recorded, if there is one."""
        return None

    def unrecordable(self, problem: str) -> UserError:
        return UserError(f"A page cannot replay '{shorten(self.name)}': it {problem}.")

    def refuse(self, game: Game, problems: Mapping[str, object]) -> None:
        """Raise the first problem that is present. `{}` in its text stands for the game."""
        for problem, present in problems.items():
            if present:
                raise UserError(f"The player '{shorten(self.name)}' {problem.format(game.name)}.")

    def require_fair_search(self, game: Game) -> None:
        """A search plays on the whole state, so all that a seat cannot see must be redrawn."""
        from alphazero.rules.checker.secrets import find_secret

        refusal = f"The player '{shorten(self.name)}' cannot search {game.name}."
        if game.hidden and not game.has("resample"):
            raise UserError(
                f"{refusal} The game has hidden information but no resample, so a search would "
                "see it. Define resample, or train a network and use az. See docs/hidden.md."
            )
        if game.hidden and not game.resamples_soundly:
            log.warning(
                "The resample of %s can give deals that break its rules, so a search may be "
                "misled, or may fail.",
                game.name,
            )
        if secret := find_secret(game):
            raise UserError(f"{refusal} {secret.message}")

    @classmethod
    def _read_value(cls, name: str, text: str) -> Any:
        rule = cls.keys().get(name)
        if rule is None:
            raise unknown("key", name, cls.keys())
        value = convert(name, text, rule["kind"])
        if value == "":
            raise UserError(f"'{name}' has no value.")
        if rule["allowed"] and isinstance(value, str):
            value = value.lower()
            if value not in rule["allowed"]:
                raise unknown(f"'{name}' value", text, rule["allowed"])
        elif rule["allowed"]:
            require_range(name, value, *rule["allowed"])
        return value


def no_effect(name: str, reason: str) -> str:
    return f"'{name}' has no effect {reason}. Leave it out, or change that."
