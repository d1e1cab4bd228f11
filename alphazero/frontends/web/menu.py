"""All that a page may choose among: the games, and who can play each. A page names them by id."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import numpy as np

from alphazero import paths
from alphazero.errors import UserError, shorten
from alphazero.files.text import read_text
from alphazero.frontends.go_weights import usual_weights, wants_default_weights
from alphazero.network import checkpoints
from alphazero.network.checkpoints import RUN_HISTORY, RUN_WEIGHTS
from alphazero.network.weights import SUFFIX, WEIGHTS
from alphazero.players.kinds.tree_search import Az
from alphazero.players.registry import parse_player
from alphazero.players.specs import PlayerSpec
from alphazero.records.files import Start
from alphazero.records.go_board import is_go
from alphazero.rules.game import Game
from alphazero.rules.loading import builtin_games, file_of, load_game, load_recipe

TITLES = {
    "connect4": "Connect Four",
    "tictactoe": "Tic-tac-toe",
    "kuhn": "Kuhn poker",
    "leduc": "Leduc poker",
    "liars_dice": "Liar's Dice",
}
ONE_PERSON = "This game has hidden cards, so only one person can play it on a page."
Spec = TypeVar("Spec", bound=PlayerSpec)
Opening = Callable[[Game, np.random.Generator], Start]


@dataclass(frozen=True)
class Choice:
    """Someone who can take a seat."""

    id: str
    label: str
    spec: PlayerSpec

    @cached_property
    def has_levels(self) -> bool:
        with suppress(UserError):
            return bool(self.spec.at_level(1))
        return False

    @cached_property
    def background(self) -> str:
        """What it knows of the game, in a sentence or two."""
        if not self.spec.uses_network:
            return "It has no trained network, so it is weak in large games." * self.has_levels
        path, games = Path(self.spec.named_weights or "").expanduser(), 0
        with suppress(UserError):
            facts: object = WEIGHTS.read_facts(path / RUN_WEIGHTS if path.is_dir() else path)
            while isinstance(facts, dict):
                games, facts = games + int(facts.get("games") or 0), facts.get("origin")
        learned = f"Its network learned from {games:,} games against itself. " * bool(games)
        return f"{learned}It finds blunders, but a strong player will see more."

    def weights_stamp(self) -> int | None:
        """Changes when the run that it plays from writes new weights."""
        if weights := self.spec.named_weights:
            with suppress(OSError):
                return (Path(weights).expanduser() / RUN_WEIGHTS).stat().st_mtime_ns
        return None


PERSON = Choice("person", "You", parse_player("human"))
PLAIN_SEARCH = Choice("uct", "Plain search", parse_player("uct"))
RANDOM = Choice("random", "Random moves", parse_player("random"))


class Menu:
    def __init__(
        self, games: Sequence[Game], opponents: Sequence[str], opening: Opening | None = None
    ) -> None:
        """`opening` gives the position of `--start` and `--moves`, in the first of `games`."""
        self._first, self.opening = games[0].name, opening
        self._loaded = {game.name: game for game in games}
        self._families = {game.family for game in games}
        self._opponents = [parse_player(description) for description in opponents]
        self._copies: dict[Game, list[Game]] = {}
        self.games = list(dict.fromkeys([*self._loaded, *sorted(_bundled_games())]))
        for spec in self._opponents:  # Refuse now what would fail at its first move.
            if spec.is_person and self.first.hidden and self.first.seats > 1:
                raise UserError(ONE_PERSON)
            if spec.uses_network:
                checkpoints.weights_for(self.first, _with_weights(self.first, spec).named_weights)

    @property
    def first(self) -> Game:
        return self._loaded[self._first]

    def game(self, name: str) -> Game:
        """As its file now has it."""
        if name not in self.games:
            raise UserError(f"The game '{shorten(name)}' is not on offer. Name it with --game.")
        if name not in self._loaded:
            self._loaded[name] = load_game(name)
        elif has_changed(self._loaded[name]):
            self._loaded[name] = load_game(self._loaded[name].recipe.description)
        return self._loaded[name]

    def choices(self, game: Game) -> list[Choice]:
        """The usual opponent first. Runs are looked at afresh, since they may be training."""
        named = self._opponents if game.family in self._families else []
        found = [
            PERSON if spec.is_person else Choice(f"named{n}", spec.name, _with_weights(game, spec))
            for n, spec in enumerate(named)
        ]
        given = (spec.named_weights for spec in named)
        folders = [checkpoints.default_run_folder(game), *map(Path, filter(None, given))]
        for number, folder in enumerate(dict.fromkeys(each.expanduser() for each in folders)):
            found += _run_choices(f"run{number}", folder)
        if game.builtin and checkpoints.shipped_path(game).exists():
            found.append(_network("shipped", "Shipped weights", checkpoints.shipped_path(game)))
        elif is_go(game) and (weights := usual_weights(game)):
            found.append(_network("shipped", "Weights for the usual komi", weights))
        found += [*[PLAIN_SEARCH] * can_search(game), RANDOM, PERSON]
        return list({each.id: each for each in found}.values())

    def choice(self, game: Game, id: str) -> Choice:
        for each in self.choices(game):
            if each.id == id:
                return each
        raise UserError(
            f"The player '{shorten(id)}' is not on offer for {game.name}. "
            "A run that is training drops old checkpoints."
        )

    def borrow(self, game: Game) -> Game:
        """The game for one searching thread. A user's rules may keep scratch space of their own."""
        if game.builtin:
            return game
        spare = self._copies.setdefault(game, [])
        return spare.pop() if spare else load_recipe(game.recipe)

    def give_back(self, game: Game, copy: Game) -> None:
        if copy is not game:
            self._copies[game].append(copy)


def can_search(game: Game) -> bool:
    return not game.hidden or game.has("resample")


def has_changed(game: Game) -> bool:
    """Whether the user has edited the game's file since it was loaded."""
    with suppress(UserError):
        path = None if game.builtin else file_of(game.recipe)
        return path is not None and read_text(path) != game.recipe.source
    return False


def _with_weights(game: Game, spec: Spec) -> Spec:
    if not wants_default_weights(spec):
        return spec
    weights = checkpoints.default_checkpoint(game) or (is_go(game) and usual_weights(game))
    return spec.with_keys(checkpoint=str(weights)) if weights else spec


def title(name: str) -> str:
    """`go:size=7` is `Go, size 7`."""
    family, _, options = name.partition(":")
    if family not in builtin_games():
        return name
    words = options.replace("=", " ").split(",") if options else []
    return ", ".join([TITLES.get(family, family.capitalize()), *words])


def _bundled_games() -> set[str]:
    """Each built-in game, also with the options that weights are shipped for."""
    names = set(builtin_games())
    for path in paths.PRETRAINED.glob(f"*{SUFFIX}"):
        with suppress(UserError):
            names.add(str(WEIGHTS.read_facts(path).get("game")))
    return {name for name in names if name.partition(":")[0] in builtin_games()}


def _run_choices(id: str, folder: Path) -> list[Choice]:
    if not (folder / RUN_WEIGHTS).is_file():
        return []
    name = "Your run" if folder.parent == paths.RUNS else f"Run {folder.resolve().name}"
    history = sorted((folder / RUN_HISTORY).glob(f"*{SUFFIX}"), reverse=True)
    return [
        _network(id, f"{name}, newest", folder),
        *(
            _network(f"{id}-{int(path.stem)}", f"{name}, iteration {int(path.stem)}", path)
            for path in history
            if path.stem.isdecimal()
        ),
    ]


def _network(id: str, label: str, weights: Path) -> Choice:
    return Choice(id, label, Az.of("az", checkpoint=str(weights)))
