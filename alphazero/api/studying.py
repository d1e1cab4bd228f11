"""`alphazero.study`."""

import logging
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from alphazero import limits
from alphazero.answers.stages import Stages
from alphazero.answers.studying.study import Study
from alphazero.errors import UserError
from alphazero.files.keyvalues import require_range
from alphazero.files.storage import write_atomically
from alphazero.frontends.reports.study import study_page
from alphazero.network.checkpoints import default_checkpoint, default_run_folder
from alphazero.players.kinds.tree_search import Az
from alphazero.players.registry import parse_player
from alphazero.players.specs import PlayerSpec
from alphazero.rules.game import Game
from alphazero.rules.loading import GameLike, load_game
from alphazero.rules.sources.user_code import CodeLike
from alphazero.seeds import generator
from alphazero.training.planning import Planner
from alphazero.training.request import Request, RunFlags, make_request
from alphazero.training.run_folder import RunFolder

log = logging.getLogger("alphazero")

USUAL_GAMES, USUAL_MINUTES = 200, 2.0


def study(
    game: GameLike | Sequence[GameLike],
    *,
    player: CodeLike | None = None,
    games: int = USUAL_GAMES,
    minutes: float = USUAL_MINUTES,
    html: str | Path | None = None,
    seed: int = 0,
) -> dict[str, Any]:
    """Let an agent play itself at a game, or at each in a list of variants, and report on it.

    A variant that has no weights first trains for `minutes`.
    """
    variants = [load_game(each) for each in (game if isinstance(game, list | tuple) else [game])]
    survey = Survey(variants, player, games, minutes, html, seed)
    survey.run(Stages())
    return survey.report()


class Survey:
    """The studies of all the variants. What can be refused is refused before any work."""

    def __init__(
        self,
        variants: Sequence[Game],
        player: CodeLike | None,
        games: int,
        minutes: float,
        html: str | Path | None,
        seed: int,
    ) -> None:
        require_range("games", games, 1, limits.ARENA_GAMES)
        require_range("minutes", minutes, 0.01, None)
        _require_distinct(variants)
        self._html = None if html is None else Path(html).expanduser()
        if self._html and (os.path.isdir(self._html) or not os.path.isdir(self._html.parent)):
            raise UserError(f"Cannot write {html}. Name a file in a folder that exists.")
        self._studies, self._training = list[Study](), list[Request]()
        for game in variants:
            spec = _usual_player(game) if player is None else parse_player(player)
            self._studies.append(Study(game, spec, games, generator(seed)))
            if request := _training_for(game, spec, minutes, seed):
                self._training.append(request)

    def run(self, stages: Stages) -> None:
        for request in self._training:
            stages.train(f"{request.game.name}: training in {request.folder}", request)
        for each in self._studies:
            each.play(stages)
        if self._html:
            write_atomically(self._html, study_page(self.report()).encode(errors="replace"))
            log.info("Wrote %s. Open it in a browser.", self._html)

    def report(self) -> dict[str, Any]:
        return {"variants": [each.report() for each in self._studies if each.outcomes]}


def _usual_player(game: Game) -> PlayerSpec:
    """Its budget stands for a time, so tables get more simulations."""
    return parse_player("az") if game.hidden else replace(Az.of("az", sims=100), is_level=True)


def _require_distinct(variants: Sequence[Game]) -> None:
    if not variants:
        raise UserError("Name a game to study.")
    slugs = [game.slug for game in variants]
    for game in variants:
        if slugs.count(game.slug) > 1:
            raise UserError(
                f"Two of the variants are called {game.name}, so they would share one run. Give "
                "them different options, or different names for their files."
            )


def _training_for(game: Game, spec: PlayerSpec, minutes: float, seed: int) -> Request | None:
    """For a game with no weights, or whose run of this length was stopped."""
    if not spec.uses_network or spec.named_weights:
        return None
    request = make_request(game, None, {}, None, RunFlags(minutes=minutes, seed=seed), None)
    if not default_checkpoint(game):
        Planner(request).new_run()
        return request
    folder = RunFolder(default_run_folder(game))
    if folder.has_begun() and (state := folder.load_state()):
        progress = state[0]
        if not progress.finished and progress.commands[-1:] == [request.command]:
            return request
    return None
