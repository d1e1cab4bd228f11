"""The rivals that test a study's agent, and the reasons to doubt its figures."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from alphazero import limits
from alphazero.network.checkpoints import default_checkpoint, load_checkpoint
from alphazero.players.registry import ANCHOR, parse_player
from alphazero.players.specs import PlayerSpec
from alphazero.rules.game import Game

DEEPER, FIRST_SEARCH = 4, 32  # Times the budget; and the simulations, for a bare network.
LARGE_GAIN = 0.55  # The score above which a deeper search is clearly better.
FEWEST_DISTINCT = 100  # Or half of the games.
MANY_CUT_OFF = 0.1


def deeper_player(game: Game, spec: PlayerSpec) -> PlayerSpec | None:
    """The same player with a larger budget, if it has one."""
    changes: dict[str, Any] = {}
    if seconds := getattr(spec, "seconds", None):
        changes["seconds"] = min(DEEPER * seconds, limits.SECONDS)
    budget = getattr(spec, "budget_key", None)
    if budget and (budget in spec.given or not seconds):
        changes[budget] = min(DEEPER * getattr(spec, budget) or FIRST_SEARCH, limits.SIMULATIONS)
    if "depth" in spec.given:
        changes["depth"] = getattr(spec, "depth") + 2  # noqa: B009
    if not changes or (game.hidden and spec.uses_network):  # That one plays its strategy.
        return None
    name = ",".join(f"{key}={value:.12g}" for key, value in changes.items())
    return replace(spec.with_keys(**changes), name=name)


def baseline_player(game: Game) -> PlayerSpec:
    """Plain UCT where the rules are quick enough for it."""
    return parse_player("random") if game.hidden or game.linked.is_slow else ANCHOR


def stale_run(game: Game, spec: PlayerSpec) -> Iterator[str]:
    """A designer edits the rules between studies, and the run stays as it was."""
    path = default_checkpoint(game) if spec.uses_network and not spec.named_weights else None
    if path and (rules := load_checkpoint(path).rules) and rules.change_in(game):
        yield (
            f"The agent learned other rules, since the game has changed after {path} was trained. "
            "Move or delete that run, and study trains a new one."
        )


def doubts(variant: dict[str, Any]) -> Iterator[str]:
    games, distinct, cut_off = variant["games"], variant["distinct_games"], variant["cut_off"]
    deeper, baseline = variant["deeper"], variant["baseline"]
    advice = "Train for longer, or give the player more simulations."
    if baseline:
        must_win = baseline["player"] == "random"
        if baseline["low"] <= 0.5 if must_win else baseline["high"] < 0.5:
            yield (
                f"The agent is too weak to show good play: it scores only {baseline['score']:.0%} "
                f"against {baseline['player']}. {advice}"
            )
    if deeper and deeper["low"] > LARGE_GAIN:
        yield (
            f"The agent may be too weak to show good play: with {deeper['player']} it scores "
            f"{deeper['score']:.0%} against itself, so better play may give other figures. "
            f"{advice}"
        )
    if distinct < min(games / 2, FEWEST_DISTINCT):
        yield (
            f"The games are too alike: {games:,} games hold only {distinct:,} different ones. The "
            "figures describe those few lines, and may not hold for the game."
        )
    if cut_off > MANY_CUT_OFF * games:
        yield (
            f"MAX_STEPS cut off {cut_off / games:.0%} of the games, which were scored as they "
            "stood. Raise it, or make sure that the rules bring a game to an end."
        )
