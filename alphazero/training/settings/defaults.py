"""What a game is trained with, where the user does not say: by its size, and by its preset."""

from pathlib import Path

import numpy as np

from alphazero import paths
from alphazero.network.backends.names import REFERENCE
from alphazero.network.shape import RESIDUAL, SMALL_BOARD, TABLES
from alphazero.network.tables.after_moves import suits_worths
from alphazero.rules.game import Game
from alphazero.rules.position import Position
from alphazero.training.settings.configuration import Layer, combine, read_config
from alphazero.training.settings.schema import Settings

MANY_CHOICES = 7
SMALL_START: Layer = {"network.blocks": 2}  # Of a network that will grow.
# Where tables learn worths by practice, self-play only shows progress and trains their rows.
BESIDE_PRACTICE: Layer = {
    "search.simulations": 4,
    "search.gumbel_moves": 0,
    "search.c": 0.1,
    "search.noise_weight": 0,
    "selfplay.positions": 2048,
    "selfplay.iteration_share": 0,
    "selfplay.parallel_games": 16,
    "selfplay.opening_moves": 0,
    "selfplay.temperature": 0,
    "arena.simulations": 8,
}


class Defaults:
    def __init__(self, game: Game, kind: str = RESIDUAL) -> None:
        length, self._choices = _typical_game(game)
        usual = _for_hidden(game) if game.hidden else _by_size(game, length, self._choices)
        self._layers = [usual, preset(game)]
        self._fixed: Layer = {"arena.simulations": 0} if game.hidden else {}
        if kind == TABLES:  # Of the usual preset, only the length of the run holds for them.
            run = {key: value for key, value in self._layers.pop().items() if key[:4] == "run."}
            self._layers += [_for_tables(game, length, self._choices), run, preset(game, TABLES)]

    def settings(self, *overrides: Layer) -> Settings:
        layers = [*self._layers, *overrides, self._fixed]
        settings = combine(layers)
        starts_small = settings.network.growth and self._choices > MANY_CHOICES
        return combine([SMALL_START, *layers]) if starts_small else settings


def preset(game: Game, kind: str = RESIDUAL) -> Layer:
    """The preset for the game with these very options, else the one for its family."""
    for name in (game.slug, game.family) if game.builtin else ():
        if (path := _preset_path(name, kind)).exists():
            return read_config(path)
    return {}


def has_own_preset(game: Game, kind: str = RESIDUAL) -> bool:
    """Whether there is one for the game with these very options."""
    return game.builtin and _preset_path(game.slug, kind).exists()


def _preset_path(name: str, kind: str) -> Path:
    return paths.CONFIGS / f"{name}{f'.{kind}' * (kind == TABLES)}.toml"


def _by_size(game: Game, length: float, choices: float) -> Layer:
    _, height, width = game.board_shape
    layer: Layer = {
        "search.noise_alpha": round(min(10 / choices, 1.0), 3),
        "selfplay.parallel_games": _games_at_once(length, 5000),
        "selfplay.random_opening": min(round(length / 3), 12) if game.seats > 1 else 0,
        "selfplay.opening_moves": max(round(length / 4), 2),
    }
    if choices > MANY_CHOICES or game.seats == 1:
        # So few visits cannot rank many moves, or moves whose returns are close.
        layer |= {"search.gumbel_moves": 8, "search.simulations": 16, "selfplay.positions": 2048}
    if choices > MANY_CHOICES and game.seats > 1:
        layer |= {"search.gumbel_scale": 0.4, "learner.rate": 0.0025, "learner.reuse": 4}
        layer |= {"search.decided_share": 0.25, "search.fast_simulations": 4, "learner.window": 0.1}
    if game.seats > 1 and height * width >= SMALL_BOARD:
        layer |= {"learner.ownership_weight": 2.0, "selfplay.branch_share": 0.5}
        layer["network.growth"] = True
    if height * width == 1:
        layer |= {"network.blocks": 2, "network.filters": 64}
    if game.linked.is_slow:
        layer |= {"search.lookahead": 0, "search.simulations": 16, "learner.reuse": 8}
        layer |= {
            "selfplay.positions": 1024,
            "selfplay.parallel_games": _games_at_once(length, 2000),
        }
    return layer


def _for_hidden(game: Game) -> Layer:
    """About two moves of each game explore. A large observation makes learning dear, so it gets
    smaller batches and less reuse.
    """
    length, _ = _typical_game(game, games=20)
    width = game.observation_size + game.num_moves * game.seats
    work = max(width / 500, game.board_shape[1] * game.board_shape[2] / 4, 1)
    batch = max(4096 >> round(np.log2(work)), 256)
    reuse = max((4 if game.linked.is_slow else 2) * batch // 4096, 1)
    positions = 8 * batch // (reuse if game.linked.is_slow else 1)
    return {
        "network.blocks": 1,
        "network.filters": 64 if game.board_shape[1:] == (1, 1) else 32,
        "network.backend": REFERENCE,  # Fewer bits would blur the probabilities.
        "selfplay.positions": positions,
        "selfplay.parallel_games": int(np.clip(2 ** round(np.log2(positions / length)), 16, 2048)),
        "mirror.batch": batch,
        "mirror.reuse": reuse,
        "mirror.exploration": round(float(np.clip(2 / length, 0.01, 0.5)), 2),
        "arena.share": 0.05,
    }


def _for_tables(game: Game, length: float, choices: float) -> Layer:
    """Positions are cheap, and the weights are dear to send."""
    layer: Layer = {
        "network.growth": False,
        "search.simulations": 16 if choices > MANY_CHOICES or game.seats == 1 else 24,
        "selfplay.positions": 8192,
        "selfplay.iteration_share": 0.03,
        "selfplay.parallel_games": 4 * _games_at_once(length, 3000),
        "selfplay.stop_when_proven": True,
        "selfplay.td_lambda": 0.8,
        "learner.reuse": 3,
        "learner.window": 0.25,
        "learner.replay_megabytes": 1000,
        "arena.share": 0.04,
        "arena.simulations": 200,
        "arena.keep": 8,
    }
    return layer | BESIDE_PRACTICE if suits_worths(game) else layer


def _games_at_once(length: float, moves: int) -> int:
    """As many as end within about so many moves, since only finished games are learned from."""
    return int(np.clip(2 ** round(np.log2(moves / length)), 16, 256))


def _typical_game(game: Game, games: int = 5, longest: int = 300) -> tuple[float, float]:
    """The mean length of a random game, and its mean number of legal moves."""
    rng, choices = np.random.default_rng(0), []
    for _ in range(games):
        position = Position.start(game).settle_chance(rng)
        while not position.over and position.steps < longest:
            legal = position.legal_moves()
            choices.append(len(legal))
            position = position.play(rng.choice(legal)).settle_chance(rng)
    return max(len(choices) / games, 1), float(np.mean(choices or [1]))
