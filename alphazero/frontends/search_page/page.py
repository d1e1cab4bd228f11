"""One HTML page that replays a recorded search, with no need of a network or a server."""

import base64
import gzip
from pathlib import Path
from string import Template

import msgspec
import numpy as np

from alphazero.errors import UserError
from alphazero.files.storage import write_atomically
from alphazero.players.player import Analysis
from alphazero.players.specs import PlayerSpec
from alphazero.rules.announcements import announcements
from alphazero.rules.contract import CHANCE
from alphazero.rules.game import Game
from alphazero.rules.position import Position
from alphazero.search import options as kinds

SELECTION_RULES = {
    kinds.UCB1: "UCB1 takes the highest value + {c:.3g} √(ln N / n).",
    kinds.UCB_SAMPLING: "A move is drawn at random, weighted by value + {c:.3g} √(ln N / n).",
    kinds.EPSILON_GREEDY: "The highest value is taken, or with chance {epsilon:.3g} any move.",
    kinds.PUCT: "PUCT takes the highest value + {c:.3g} prior √N / (1 + n).",
    kinds.LEAST_VISITED: "Flat Monte Carlo ignores value, and takes the move with fewest visits.",
}
FORMULA_RULE = (
    "Your formula's highest score is taken. What it adds to the value shows as exploration."
)


def write_search_page(
    game: Game, spec: PlayerSpec, position: Position, path: Path, seed: int | None
) -> Analysis:
    page, analysis = search_page(game, spec, position, seed)
    write_atomically(Path(path), page.encode())
    return analysis


def search_page(
    game: Game, spec: PlayerSpec, position: Position, seed: int | None
) -> tuple[str, Analysis]:
    """Search `position` one simulation at a time, and make the page that replays it."""
    if position.over:
        raise UserError("The game is over, so there is no search to show. Give fewer moves.")
    analysis, options, recording = spec.record(game, position, np.random.default_rng(seed))
    line = [position.origin] * bool(position.origin) + position.move_names()
    if game.hidden:  # The names would give away the deal, and any sealed move.
        told = announcements(position, position.to_move)
        line = [f"{'chance:' if seat == CHANCE else f'seat {seat}'} {text};" for seat, text in told]
        line[-1:] = [each.removesuffix(";") for each in line[-1:]]
    facts = {
        "game": game.name,
        "player": spec.name,
        "history": line,
        "moves": game.move_names,
        "outcomes": game.outcome_names,
        "seats": game.seats,
        "scale": options.scale,
        "hidden": game.hidden,
        "open_loop": game.open_loop,
        "rule": (FORMULA_RULE if options.formula else SELECTION_RULES[options.policy]).format(
            **options._asdict()
        ),
        "priors": options.policy == kinds.PUCT,
        "gumbel": options.gumbel_moves > 0,
        "rollouts": options.rollouts,
        "analysis": analysis.as_json(game),
        "recording": recording,
    }
    return _page(msgspec.json.encode(facts)), analysis


def _page(facts: bytes) -> str:
    """A game's text reaches the page only as base64, and the script only ever sets it as text.

    JSON has no infinity, so the script finds null for a term that is infinite.
    """
    html, style, script = (
        Path(__file__).with_suffix(suffix).read_text("utf-8") for suffix in (".html", ".css", ".js")
    )
    data = base64.b64encode(gzip.compress(facts, 6, mtime=0)).decode()
    return Template(html).substitute(style=style, script=script, data=data)
