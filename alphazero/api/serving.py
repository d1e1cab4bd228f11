"""`alphazero.serve`."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from typing import Any

from alphazero.frontends.json_lines import Service
from alphazero.players.registry import named_or_default
from alphazero.rules.loading import GameLike, load_game
from alphazero.rules.sources.user_code import CodeLike

RequestLike = Mapping[str, Any] | str | bytes


def serve(
    game: GameLike,
    requests: RequestLike | Iterable[RequestLike],
    *,
    player: CodeLike | None = None,
    seed: int = 0,
) -> Any:
    """The answer to a request, which is a dictionary or a line of JSON.

    For an iterable of requests, it is an iterator that answers each as it comes.
    """
    game = load_game(game)
    service = Service(game, named_or_default(game, player), seed)
    if isinstance(requests, Mapping | str | bytes):
        with closing(service):
            return service.answer(requests)
    return _answers(service, requests)


def _answers(service: Service, requests: Iterable[RequestLike]) -> Iterator[dict[str, Any]]:
    with closing(service):
        yield from map(service.answer, requests)
