"""A best response that is learned, for a game too large to list. What it gains is a lower bound."""

import logging
import time
from itertools import islice
from typing import Any

import numpy as np
import torch
from msgspec.structs import replace

from alphazero.evaluator import Evaluator
from alphazero.network.kind import kind_of
from alphazero.players.player import Player
from alphazero.players.strategy_player import StrategyPlayer, legal_masks
from alphazero.rules.game import Game
from alphazero.rules.position import Position
from alphazero.training.mirror.learner import MirrorLearner
from alphazero.training.mirror.recent_games import RecentGames
from alphazero.training.mirror.trajectories import Recorder, critic_seats
from alphazero.training.settings.configuration import shape_for
from alphazero.training.settings.defaults import Defaults

log = logging.getLogger("alphazero")

LEARNING_SHARE = 0.75  # Of the time. The rest measures the result, on new games.
GAMES_AT_ONCE, STEPS_PER_ROUND = 240, 4
PULL = 0.05  # Against a fixed player nothing circles, so the magnet may be weak.
GREED = 20  # When it is measured, the response's logits are multiplied by this.
NORMAL_95 = 1.96


def learned_best_response(
    game: Game, player: Player, seconds: float, rng: np.random.Generator
) -> dict[str, Any]:
    """`gain` is what a seat earns more by the response than by `player`, as a mean over seats."""
    settings = Defaults(game).settings()
    mirror, kind = replace(settings.mirror, pull=PULL), kind_of(shape_for(game, settings.network))
    learner, recent = MirrorLearner(game, kind, mirror, int(rng.integers(2**31))), RecentGames()

    @torch.no_grad()
    def evaluate(inputs: np.ndarray) -> np.ndarray:
        return np.asarray(torch.cat(learner.average(torch.from_numpy(inputs))[:2], 1).numpy())

    tables = _Tables(game, player, rng)
    recorder = Recorder(game, len(tables.seats), mirror.exploration / 2, rng)
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        log.info("Training a best response for %.0f seconds.", seconds)
        end = time.perf_counter() + seconds
        while time.perf_counter() < end - (1 - LEARNING_SHARE) * seconds:
            tables.play(evaluate, recorder)
            recent.add(recorder.finish(np.arange(len(tables.seats))))
            for rows in islice(recent.batches(mirror.batch, rng), STEPS_PER_ROUND * bool(recent)):
                learner.step(recent.games, rows)
        gains: list[float] = []
        while not gains or time.perf_counter() < end:
            returns = tables.play(lambda inputs: GREED * evaluate(inputs))
            # What all seats earn without it is not 0 unless the game is zero-sum.
            is_zero_sum = game.seats > 1 and np.allclose(returns.sum(1), 0)
            usual = 0 if is_zero_sum else tables.play(None).mean(1)
            gains += list(returns[np.arange(len(returns)), tables.seats] - usual)
    finally:
        torch.set_num_threads(threads)
    gain, margin = float(np.mean(gains)), NORMAL_95 * float(np.std(gains) / np.sqrt(len(gains)))
    return {"gain": gain, "low": gain - margin, "high": gain + margin, "games": len(gains)}


class _Tables:
    """Games side by side. At each table the response has one seat, and the player the rest."""

    def __init__(self, game: Game, player: Player, rng: np.random.Generator) -> None:
        self._game, self._player, self._rng = game, player, rng
        self.seats = np.arange(GAMES_AT_ONCE // game.seats * game.seats) % game.seats

    def play(self, response: Evaluator | None, recorder: Recorder | None = None) -> np.ndarray:
        """A game at each table. Returns [tables, seats]."""
        game, rng = self._game, self._rng
        positions = [Position.start(game).settle_chance(rng) for _ in self.seats]
        while playing := [table for table, each in enumerate(positions) if not each.over]:
            own = [x for x in playing if response and positions[x].to_move == self.seats[x]]
            others, moves = sorted({*playing} - {*own}), dict[int, int]()
            if others:
                moves.update(
                    zip(others, self._player.choose([positions[x] for x in others]), strict=True)
                )
            if own and response:
                chosen = self._respond(response, recorder, own, [positions[x] for x in own])
                moves.update(zip(own, chosen, strict=True))
            before = np.array([positions[table].rewards for table in playing])
            for table in playing:
                positions[table] = positions[table].play(moves[table]).settle_chance(rng)
            if recorder:
                rewards = np.array([positions[table].rewards for table in playing]) - before
                discounts = [1 if positions[table].mid_turn else game.discount for table in playing]
                recorder.pay(np.array(playing), rewards, np.array(discounts))
        return np.array([each.returns for each in positions])

    def _respond(
        self,
        response: Evaluator,
        recorder: Recorder | None,
        tables: list[int],
        positions: list[Position],
    ) -> list[int]:
        game, seats = self._game, self.seats[tables]
        if recorder is None:
            return StrategyPlayer(game, response, self._rng).choose(positions)
        views = [
            [
                each.observe((seat + later) % game.seats).ravel()
                for later in range(critic_seats(game))
            ]
            for each, seat in zip(positions, seats.tolist(), strict=True)
        ]
        legal = legal_masks(positions)
        return list(
            recorder.choose(response, np.array(tables), np.array(views), seats, legal).tolist()
        )
