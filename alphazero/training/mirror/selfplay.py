"""Self-play with hidden information. Chance deals the true cards, and no search is run."""

import time
from collections import Counter

import numpy as np

from alphazero.evaluator import Evaluator
from alphazero.rules.game import Game
from alphazero.rules.stepping.batch import GameBatch
from alphazero.training.mirror.trajectories import Recorder, critic_seats
from alphazero.training.selfplay.games import MOST_LINES, Harvest
from alphazero.training.selfplay.openings import Openings
from alphazero.training.settings.schema import SelfPlaySettings, Settings


class MirrorSelfPlay:
    """Games go on from one call of `play` to the next, whatever the network is by then."""

    def __init__(
        self, game: Game, settings: Settings, evaluator: Evaluator, rng: np.random.Generator
    ) -> None:
        size = settings.selfplay.parallel_games
        self._game, self._evaluator, self._all = game, evaluator, np.arange(size)
        self._games = GameBatch(game, size, rng)
        self._recorder = Recorder(game, size, settings.mirror.exploration, rng)
        self._returns = np.zeros((size, game.seats))
        # A random opening would change what the seats should believe of each other's cards.
        self._openings = Openings(self._games, SelfPlaySettings(random_opening=0), rng)
        self._openings.start(self._all)

    def set_evaluator(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator

    def play(self, moves: int) -> Harvest:
        """Play this many moves in each game."""
        started = time.perf_counter()
        harvest = Harvest.merge([self._move() for _ in range(moves)])
        del harvest.lines[MOST_LINES:]
        harvest.counts.update({"seconds": time.perf_counter() - started})
        return harvest

    def _move(self) -> Harvest:
        game, games, everyone = self._game, self._games, self._all
        viewers = (games.to_move[:, None] + np.arange(critic_seats(game))) % game.seats
        views = games.observe(everyone.repeat(viewers.shape[1]), viewers.ravel())
        views, legal = views.reshape(*viewers.shape, -1), games.legal(everyone)
        started = time.perf_counter()
        moves = self._recorder.choose(self._evaluator, everyone, views, games.to_move, legal)
        seconds = time.perf_counter() - started
        rewards = games.play(everyone, moves)
        self._recorder.pay(everyone, rewards, np.where(games.parts, 1, game.discount))
        self._returns += rewards
        harvest = self._finish(np.flatnonzero(games.over))
        harvest.counts.update({"moves": len(moves), "evaluations": len(moves), "network": seconds})
        return harvest

    def _finish(self, done: np.ndarray) -> Harvest:
        if len(done) == 0:
            return Harvest()
        harvest = Harvest(self._recorder.finish(done), self._results(done))
        if not self._game.builtin:
            lines = map(self._games.line_to, done[:MOST_LINES])
            harvest.lines = [tuple(line.moves) for line in lines if line.is_whole]
        self._returns[done] = 0
        self._openings.start(done)
        return harvest

    def _results(self, done: np.ndarray) -> Counter[str]:
        returns, ended = self._returns[done], self._games.ended[done]
        drawn = np.ptp(returns, axis=1) < 1e-9
        counts = {"games": len(done), "length": self._games.steps[done].sum()}
        counts |= {"draws": (drawn & ended).sum(), "cut_off": (~ended).sum()}
        for seat in range(self._game.seats):
            counts[f"wins{seat}"] = ((returns.argmax(1) == seat) & ~drawn).sum()
            counts[f"return{seat}"] = returns[:, seat].sum()
        return Counter({name: np.asarray(count).item() for name, count in counts.items()})
