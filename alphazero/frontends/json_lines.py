"""`serve`'s protocol: a request in JSON on each line, and an answer for each."""

import codecs
from collections import OrderedDict
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, BinaryIO

import msgspec
import numpy as np
from msgspec import Meta

from alphazero import limits
from alphazero.errors import UserError, shorten
from alphazero.players.player import Limit, Player, final_report
from alphazero.players.registry import make_agent
from alphazero.players.specs import PlayerSpec
from alphazero.records.book import read_record
from alphazero.rules.game import Game
from alphazero.rules.notation import play_moves
from alphazero.rules.position import Position
from alphazero.seeds import generator

MOST_PLAYERS = 4  # One is kept ready for each of the latest budgets.


class Request(msgspec.Struct, forbid_unknown_fields=True):
    id: Any = None
    start: str | None = None
    moves: str | list[str | int] | None = None
    sims: Annotated[int, Meta(ge=0, le=limits.SIMULATIONS)] | None = None
    seconds: Annotated[float, Meta(ge=0.001, le=limits.SECONDS)] | None = None
    seed: Annotated[int, Meta(ge=0)] | None = None


class Service:
    """No request depends on an earlier one, and none can name a file."""

    def __init__(self, game: Game, spec: PlayerSpec, seed: int) -> None:
        self._game, self._spec, self._seed, self._rng = game, spec, seed, generator(seed)
        self._usual = make_agent(game, spec, self._rng)
        self._others: OrderedDict[int | None, Player] = OrderedDict()

    def close(self) -> None:
        for player in (self._usual, *self._others.values()):
            player.close()

    def answer(self, line: str | bytes | Mapping[str, Any]) -> dict[str, Any]:
        fields: Mapping[str, Any] = {}
        try:
            fields = line if isinstance(line, Mapping) else _decode(line)
            report = self._report(msgspec.convert(fields, Request))
        except msgspec.ValidationError as error:
            keys = ", ".join(Request.__struct_fields__)
            report = {"error": f"{shorten(str(error), 200)}. The keys of a request are {keys}."}
        except UserError as error:
            report = {"error": str(error)}
        return {"id": fields.get("id"), **report}

    def _report(self, request: Request) -> dict[str, Any]:
        position = self._position(request)
        if position.over:
            return final_report(position) | {"legal": [], "board": position.draw(0)}
        player = self._player(request)
        player.prepare(position)
        player.forget()
        limit = Limit(request.seconds, replaces_default=True) if request.seconds else None
        analysis = player.analyze(position, limit)
        if player.interrupted:
            raise KeyboardInterrupt
        legal = [self._game.move_names[move] for move in position.legal_moves()]
        board = position.draw(position.to_move)
        return analysis.as_json(self._game) | {"legal": legal, "board": board}

    def _position(self, request: Request) -> Position:
        game, moves = self._game, request.moves or ""
        chance = np.random.default_rng(self._seed if request.seed is None else request.seed)
        start = read_record(request.start, game, chance) if request.start else Position.start(game)
        if start.game.name != game.name:
            raise UserError(f"This is a record of {start.game.name}, and the game is {game.name}.")
        names = moves if isinstance(moves, str) else " ".join(map(str, moves))
        return play_moves(start, names, chance)

    def _player(self, request: Request) -> Player:
        """A request's budget replaces the player's own, whether it is larger or smaller."""
        spec, sims = self._spec, request.sims
        for key, value in (("sims", sims), ("seconds", request.seconds)):
            if value is not None and key not in spec.keys():  # noqa: SIM118
                raise UserError(f"The player '{shorten(spec.name)}' takes no {key}.")
        budget = spec.given & {"sims", "seconds"}
        if sims is None and not (request.seconds and budget):
            return self._usual
        if sims not in self._others:
            keys = {key: getattr(spec, key) for key in spec.given - budget}
            changed = spec.of(spec.name, **keys | ({} if sims is None else {"sims": sims}))
            self._others[sims] = make_agent(self._game, changed, self._rng)
            if len(self._others) > MOST_PLAYERS:
                self._others.popitem(last=False)[1].close()
        self._others.move_to_end(sims)
        return self._others[sims]


def request_lines(stream: BinaryIO) -> Iterator[bytes]:
    """Those that are not blank. Of one that is too long, only the start is kept."""
    while line := stream.readline(limits.SERVE_LINE_BYTES + 1):
        rest = line
        while rest and not rest.endswith(b"\n"):
            rest = stream.readline(limits.SERVE_LINE_BYTES)
        if line.removeprefix(codecs.BOM_UTF8).strip():
            yield line


def _decode(line: str | bytes) -> dict[str, Any]:
    data = line.encode(errors="replace") if isinstance(line, str) else line
    if len(data) > limits.SERVE_LINE_BYTES:
        raise UserError(f"The line is over the limit of {limits.SERVE_LINE_BYTES:,} bytes.")
    try:
        return msgspec.json.decode(data.removeprefix(codecs.BOM_UTF8), type=dict[str, Any])
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise UserError(
            f'A request is one line of JSON in UTF-8, such as {{"id": 1, "moves": ""}}. {error}.'
        ) from None
