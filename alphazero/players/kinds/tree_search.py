"""`uct`, `az` and `flat`: one tree search, with different defaults."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from alphazero import limits, shell
from alphazero.errors import UserError, shorten
from alphazero.evaluator import Evaluator, has_worths, inline_part
from alphazero.players.player import Player, RecordedSearch
from alphazero.players.search_keys import (
    FINAL_MOVE_RULES,
    INEXACT,
    POLICIES,
    SearchKeys,
    leaf_problems,
)
from alphazero.players.specs import key, no_effect
from alphazero.players.strategy_player import StrategyPlayer
from alphazero.rules.game import Game
from alphazero.rules.position import Position
from alphazero.search.options import DEEPEST_LOOKAHEAD, LEAVES, allows_deep_lookahead

if TYPE_CHECKING:
    from alphazero.players.search_player import SearchPlayer

# With this few moves, a look-ahead this deep costs less than one evaluation by the network.
FEW_MOVES, DEEP_LOOKAHEAD = 10, 4
BY_GAME = -1
# All that `az` takes where it runs no search. A clock is allowed, since it sets only a limit.
STRATEGY_KEYS = {"checkpoint", "network", "model", "backend", "leaf", "seconds"}
# Tables run about so many simulations in the time that a residual network takes for one.
TABLES_PACE = 20
FOR_TABLES = {"c": 1.2, "prior_temperature": 4.0, "lookahead": 0}  # Their priors miss tactics.
FOR_TABLES_WITH_FEW_MOVES = {"c": 1.0, "prior_temperature": 1.8, "lookahead": 2}
FOR_WORTHS = {"c": 0.1, "prior_temperature": 1.5, "lookahead": 0, "final": "max"}


@dataclass(frozen=True)
class Uct(SearchKeys):
    is_level: bool = False  # Then `sims` stands for a time, as it does when it is not given.

    level_sims: ClassVar[tuple[int, ...]] = (20, 60, 200, 1000, 30_000)
    budget_key: ClassVar[str] = "sims"

    @property
    def uses_network(self) -> bool:
        return self.leaf == "network"

    @property
    def named_weights(self) -> str | None:
        return self.checkpoint

    @property
    def saves_tree(self) -> bool:
        return bool(self.tree)

    def make(
        self, game: Game, rng: np.random.Generator, evaluator: Evaluator | None = None
    ) -> Player:
        if not (game.hidden and self.uses_network):
            return self._searcher(game, rng, evaluator)
        idle = self.given - STRATEGY_KEYS - ({"sims"} if self.is_level or not self.sims else set())
        problem = "draws its move from the network and runs no search, since {} has hidden "
        self.refuse(game, {f"{problem}information. Leave out {' and '.join(sorted(idle))}": idle})
        return StrategyPlayer(game, evaluator or self._evaluator(game), rng)

    def _searcher(
        self, game: Game, rng: np.random.Generator, evaluator: Evaluator | None = None
    ) -> "SearchPlayer":
        from alphazero.players.search_player import SearchPlayer  # It loads Numba.

        self._require_suitable(game)
        if self.uses_network and evaluator is None:
            evaluator = self._evaluator(game)
        return SearchPlayer(game, self.fitted(game, evaluator), rng, evaluator)

    def _evaluator(self, game: Game) -> Evaluator:
        from alphazero.network.backends.choice import load_evaluator
        from alphazero.network.checkpoints import STRONGEST_FIRST
        from alphazero.network.shape import RESIDUAL

        kinds = [RESIDUAL] if self.tree else STRONGEST_FIRST  # Older trees do not suit worths.
        return load_evaluator(game, self._checkpoint_for(game), self.backend, self.model, kinds)

    def fitted(self, game: Game, evaluator: Evaluator | None) -> Self:
        """With the defaults that depend on the game and on the kind of network."""
        return self

    @classmethod
    def implied(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        implied: dict[str, Any] = {}
        if "seconds" in given:  # The clock alone sets the budget.
            implied[cls.budget_key] = limits.SIMULATIONS
        if given.get("lookahead"):
            implied["proofs"] = True
        if given.get("policy") in set(POLICIES) - {cls.policy}:
            # Visits that are spread evenly say nothing about the moves.
            implied["final"] = "max" if given["policy"] == "uniform" else "robust"
        return implied

    def conflicts(self) -> Iterator[str]:
        given = self.given
        if self.sims == 0 and self.leaf != "network":
            yield "sims=0 is the bare network, so it needs an az player."
        if "lookahead" in given and self.lookahead and not self.proofs:
            yield "lookahead needs proofs=true."
        if self.network and given & {"checkpoint", "model"}:
            yield "network chooses between the shipped weights, so leave out checkpoint and model."
        if self.network == "tables" and self.backend != "auto":
            yield no_effect("backend", "with network=tables, which has kernels of its own")
        if self.gumbel and not self.uses_priors:
            yield "gumbel needs policy=puct."
        if self.final == "max-robust" and self.seconds and not given & {"sims", "rollouts"}:
            yield "final=max-robust searches on past its budget, so give it one other than seconds."
        for name, reason in self._idle_keys():
            switched_off = name in ("seeding", "gumbel", "reuse") and not getattr(self, name)
            if name in given and not switched_off:
                yield no_effect(name, reason)

    def at_level(self, level: int) -> Self:
        if self.given & {"sims", "seconds"} or not self.level_sims:
            return super().at_level(level)
        return replace(self.with_keys(sims=self.level_sims[level - 1]), is_level=True)

    def with_keys(self, **changes: Any) -> Self:
        is_level = self.is_level and "sims" not in changes
        return replace(super().with_keys(**changes), is_level=is_level)

    def record(self, game: Game, position: Position, rng: np.random.Generator) -> RecordedSearch:
        from alphazero.search.recording.recorder import record_search

        if game.hidden and self.uses_network:
            raise self.unrecordable("runs no search in a game with hidden information. Use uct")
        if self.seconds:
            raise self.unrecordable(
                "searches by the clock, which recording would use up. Leave out seconds"
            )
        if self.tree:
            raise self.unrecordable(
                "starts from a stored tree, and a page starts from nothing. Leave out tree"
            )
        if self.final == "max-robust":
            raise self.unrecordable("runs no fixed number of simulations. Use another final rule")
        counted = replace(self, given=self.given | {"sims"}, is_level=False)
        player = counted._searcher(game, rng)
        if (budget := player.budget(position)) > limits.PAGE_SIMULATIONS:
            raise UserError(
                f"A page replays at most {limits.PAGE_SIMULATIONS:,} simulations, and "
                f"'{shorten(self.name)}' would run {budget:,}. Give it fewer {self.budget_key}."
            )
        search = player.single_search(position)
        recording = record_search(search, position, budget)
        return RecordedSearch(player.report(search), search.options, recording)

    def for_recording(self, name: str, most_sims: int) -> Self | None:
        keys = {key: getattr(self, key) for key in self.given - {"seconds", "tree", "final", "mix"}}
        short = keys | {"sims": min(self.sims, most_sims)}
        return self.of(name, **short) if self.budget_key == "sims" else None

    def _checkpoint_for(self, game: Game) -> str | Path | None:
        from alphazero.network.checkpoints import shipped_checkpoint

        if self.network is None:
            return self.checkpoint
        if path := shipped_checkpoint(game, [self.network]):
            return path
        train = "train", "--game", game.recipe.description, "--set", f"network.kind={self.network}"
        raise UserError(
            f"No weights with network={self.network} are shipped for {game.name}. Leave that "
            f"key out, or train some with `{shell.alphazero(*train)}`."
        )

    def _idle_keys(self) -> Iterator[tuple[str, str]]:
        """Each key that the other keys leave nothing to do, and why."""
        rolls_out = self.leaf in ("rollout", "heavy") or self.budget_key == "rollouts"
        reasons = (
            (self.policy not in ("ucb1", "sample", "puct"), f"with policy={self.policy}", "c"),
            (self.policy != "epsilon", "without policy=epsilon", "epsilon"),
            (self.policy == "uniform", "with policy=uniform", "seeding"),
            (self.final != "mix", "without final=mix", "mix"),
            (not rolls_out, f"with leaf={self.leaf}", "rollouts"),
            (
                self.leaf != "network",
                "without a network",
                "checkpoint network model backend batch prior_temperature",
            ),
            (not self.uses_priors, "without policy=puct", "batch prior_temperature"),
            (
                self.gumbel,
                "with gumbel, which plans a fixed number of sims on a new tree",
                "seconds reuse tree seeding final batch",
            ),
            (
                self.sims == 0,
                "with sims=0, which runs no search",
                "seconds c epsilon seeding final gumbel reuse tree batch prior_temperature",
            ),
        )
        return ((name, why) for holds, why, names in reasons if holds for name in names.split())

    def _require_suitable(self, game: Game) -> None:
        self.require_fair_search(game)
        # The search drops proofs and the look-ahead where they cannot work. That suits defaults and
        # a trainer's settings, but a user who names them is told.
        lookahead = self.lookahead if "lookahead" in self.given else 0
        proofs = lookahead or ("proofs" in self.given and self.proofs)
        problems = {
            "runs no search, so it can prove nothing. Leave out proofs and lookahead": (
                self.sims == 0 and proofs
            ),
            **leaf_problems(game, self.leaf, bool(self.seeding)),
            INEXACT: game.open_loop and (proofs or self.reuse or self.tree),
            "looks several moves ahead for a forced win, which takes two seats, no chance and no "
            "discount. For {}, use lookahead=1": lookahead > 1 and not allows_deep_lookahead(game),
        }
        self.refuse(game, problems)


@dataclass(frozen=True)
class Az(Uct):
    sims: int = key(int, 600, 0, limits.SIMULATIONS)
    c: float = key(float, 0.9, 0, 1000)
    policy: str = key(str, "puct", *POLICIES)
    prior_temperature: float = key(float, 2.5, 0.1, 10)
    leaf: str = key(str, "network", *LEAVES)
    final: str = key(str, "secure", *FINAL_MOVE_RULES)
    proofs: bool = key(bool, True)
    lookahead: int = key(int, BY_GAME, 0, DEEPEST_LOOKAHEAD)

    level_sims = (2, 10, 50, 600, 5000)
    keeps_tree = True

    def fitted(self, game: Game, evaluator: Evaluator | None) -> Self:
        usual: dict[str, Any] = {}
        has_few = game.num_moves <= FEW_MOVES
        if self.lookahead == BY_GAME:
            usual["lookahead"] = DEEP_LOOKAHEAD if has_few else 1
        if inline_part(evaluator):
            fitting: Mapping[str, Any] = FOR_TABLES_WITH_FEW_MOVES if has_few else FOR_TABLES
            fitting = FOR_WORTHS if has_worths(evaluator) and not game.open_loop else fitting
            usual |= {name: each for name, each in fitting.items() if name not in self.given}
            if self.is_level or not self.given & {"sims", "seconds"}:
                usual["sims"] = self.sims * TABLES_PACE
        return replace(self, **usual)


@dataclass(frozen=True)
class Flat(Uct):
    rollouts: int = key(int, 100, 1, 100_000)
    policy: str = key(str, "uniform", *POLICIES)
    final: str = key(str, "max", *FINAL_MOVE_RULES)

    level_sims = ()
    budget_key = "rollouts"

    def _searcher(
        self, game: Game, rng: np.random.Generator, evaluator: Evaluator | None = None
    ) -> "SearchPlayer":
        from alphazero.players.search_player import FlatPlayer

        self._require_suitable(game)
        return FlatPlayer(game, self, rng)

    @classmethod
    def keys(cls) -> dict[str, Mapping[str, Any]]:
        own = ("seconds", "leaf", "c", "epsilon", "mix", "rollouts", "policy", "final")
        return {name: rule for name, rule in super().keys().items() if name in own}

    def conflicts(self) -> Iterator[str]:
        if self.leaf == "network":
            yield "flat cannot use a network."
        yield from super().conflicts()
