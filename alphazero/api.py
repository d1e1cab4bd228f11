"""What the commands do, as functions. Each returns what its command prints with --json."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from alphazero import limits
from alphazero.arena import exams
from alphazero.arena.player import Player
from alphazero.arena.specs import parse_player
from alphazero.errors import UserError
from alphazero.keyvalues import require_range
from alphazero.rules.game import Game
from alphazero.rules.loading import load_game
from alphazero.rules.position import Position
from alphazero.textfile import content_lines

log = logging.getLogger("alphazero")

GameLike = str | Path | Game


def analyze(
    game: GameLike, moves: str = "", *, player: str | None = None, seed: int = 0
) -> dict[str, Any]:
    """Search the position after `moves`, and report on each legal move."""
    game = load_game(game)
    return next(analyses(game, [position_after(game, moves, seed)], player, seed))


def run_arena(
    game: GameLike, players: Sequence[str], *, games: int = 100, seed: int = 0
) -> dict[str, Any]:
    """Let each pair of `players` play `games` games, and rate them."""
    from alphazero.arena.tournament import round_robin

    game, names = load_game(game), [players] if isinstance(players, str) else players
    specs = [parse_player(name) for name in names]
    require_range("games", games, 1, limits.ARENA_GAMES)
    rng = generator(seed)
    entrants = [
        _person() if spec.kind == "human" else new_player(game, spec.name, own_rng)
        for spec, own_rng in zip(specs, rng.spawn(len(specs)), strict=True)
    ]
    return round_robin(game, [spec.name for spec in specs], entrants, games, rng)


def run_exam(
    game: GameLike, files: Sequence[str | Path] = (), *, player: str = "az", seed: int = 0
) -> dict[str, Any]:
    """Count a player's errors on the solved positions in `files`, or on the shipped ones."""
    game = load_game(game)
    paths = [files] if isinstance(files, str | Path) else list(files) or exams.shipped_exams(game)
    if not paths:
        raise UserError(f"No exam ships for {game.name}. Name a file of solved positions.")
    papers = [exams.read_exam(game, path) for path in paths]
    return exams.take_exams(papers, new_player(game, player, generator(seed)))


def check(game: GameLike, *, games: int = 200, seed: int = 0) -> dict[str, Any]:
    """Play random games, and list where the rules break the game contract."""
    from alphazero.rules.check import check_game

    require_range("games", games, 1, limits.ARENA_GAMES)
    require_range("seed", seed, 0, None)
    report = check_game(load_game(game), games, seed)
    findings = {
        kind: [asdict(each) | {"moves": list(each.moves)} for each in found]
        for kind, found in (("faults", report.faults), ("warnings", report.warnings))
    }
    return {"game": report.name, "games": report.games, **findings}


def export(
    game: GameLike, output: str | Path | None = None, *, checkpoint: str | Path | None = None
) -> dict[str, Any]:
    """Write a network as ONNX. Returns the file's path and its metadata."""
    from alphazero.network.checkpoints import weights_for
    from alphazero.network.export import write_onnx

    game = load_game(game)
    path = Path(output or f"{game.slug}.onnx").expanduser()
    return {"output": str(path), **write_onnx(game, weights_for(game, checkpoint), path)}


# The rest is shared with the commands, and is not public.


def generator(seed: int | None) -> np.random.Generator:
    if seed is not None:
        require_range("seed", seed, 0, None)
    return np.random.default_rng(seed)


def new_player(game: Game, description: str, rng: np.random.Generator) -> Player:
    """The import is late because it loads Numba, which input errors should not wait for."""
    parse_player(description)
    from alphazero.arena.players import make_player

    return make_player(game, description, rng)


def with_key(description: str, key: str, value: object) -> str:
    """A player's description with one more key."""
    kind, _, pairs = description.partition(":")
    return f'{kind}:{key}="{value}"' + (f",{pairs}" if pairs.strip() else "")


def default_player(game: Game) -> str:
    """`az` if there are weights for the game, else `uct`."""
    from alphazero.network.checkpoints import default_checkpoint

    if game.hidden:
        log.info("%s has hidden information and so no network. Using uct.", game.name)
    elif default_checkpoint(game):
        return "az"
    else:
        log.info("There are no weights for %s yet (see `alphazero train`). Using uct.", game.name)
    return "uct"


def position_after(game: Game, moves: str, seed: int) -> Position:
    return exams.open_position(game, moves, generator(seed))


def read_positions(game: Game, path: str | Path, seed: int) -> list[Position]:
    positions = []
    for number, line in content_lines(path):
        try:
            positions.append(position_after(game, line, seed))
        except UserError as error:
            raise UserError(f"{path}, line {number}: {error}") from None
    if not positions:
        raise UserError(f"{path} holds no positions. Write one a line, or - for the start.")
    return positions


def analyses(
    game: Game, positions: Sequence[Position], player: str | None, seed: int
) -> Iterator[dict[str, Any]]:
    description = default_player(game) if player is None else player
    spec = parse_player(description)
    if spec.kind == "az" and spec.reuse is None and not spec.tree and len(positions) > 1:
        description = with_key(description, "reuse", False)  # No line may inherit another's tree.
    thinker = new_player(game, description, generator(seed))
    for position in positions:
        analysis = thinker.analyze(position)
        if thinker.interrupted and len(positions) > 1:  # Ctrl-C ends the list, not just one search.
            raise KeyboardInterrupt
        yield analysis.as_json(game)


def _person() -> Player:
    from alphazero.commands.human import HumanPlayer

    return HumanPlayer()
