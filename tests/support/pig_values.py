"""Two-player Pig at any target, scored exactly. Arrays are [score, other's score, turn total]."""

import numpy as np

from alphazero import load_game
from alphazero.network.backends.choice import pack
from alphazero.network.checkpoints import weights_for
from alphazero.rules.stepping.batch import GameBatch


def network_holds(target, checkpoint):
    """Where the bare network holds."""
    game = load_game(f"pig:target={target}")
    weights, places = weights_for(game, checkpoint), np.indices((target,) * 3).reshape(3, -1).T
    is_open, holds = places[:, 0] + places[:, 2] < target, np.zeros((2, len(places)), bool)
    batch, evaluate = GameBatch(game, 1, np.random.default_rng(0)), pack(weights).evaluator()
    for seat in (0, 1):
        for rows in np.array_split(np.flatnonzero(is_open), target):
            batch.states = np.zeros((len(rows), 5), np.uint64)
            batch.states[:, [seat, 1 - seat, 2]], batch.states[:, 3] = places[rows], seat
            seats = np.full(len(rows), seat)
            logits = evaluate(
                weights.shape.encode(batch.observe(np.arange(len(rows)), seats), seats)
            )
            holds[seat, rows] = logits[:, 1] > logits[:, 0]
    return holds.reshape(2, *(target,) * 3)


def network_value_error(target, checkpoint):
    """As turns begin, the mean error of the network's chance that the mover, seat 0, wins."""
    game = load_game(f"pig:target={target}")
    weights, exact = weights_for(game, checkpoint), _best_play(target)[0].ravel()
    batch, rows = GameBatch(game, len(exact), np.random.default_rng(0)), np.arange(len(exact))
    batch.states[:, :2] = np.indices((target, target)).reshape(2, -1).T
    inputs = weights.shape.encode(batch.observe(rows, batch.to_move), batch.to_move)
    values = pack(weights).evaluator()(inputs)[:, game.num_moves]
    return np.abs((values + 1) / 2 - exact).mean()


def wins_against_holding_at_twenty(seats, checkpoint, games=1500):
    """The bare network's share of games to 100, from each seat in turn. The others use the rule."""
    game = load_game(f"pig:players={seats}")
    weights, batch = weights_for(game, checkpoint), GameBatch(game, games, np.random.default_rng(0))
    evaluate, own_seat, wins = pack(weights).evaluator(), np.arange(games) % seats, 0
    batch.restart(np.arange(games))
    while len(rows := np.flatnonzero(~batch.over)):
        totals, is_own = batch.states[rows, seats], batch.to_move[rows] == own_seat[rows]
        holds = totals >= 20
        if len(own := rows[is_own]):
            logits = evaluate(
                weights.shape.encode(batch.observe(own, own_seat[own]), own_seat[own])
            )
            holds[is_own] = (logits[:, 1] > logits[:, 0]) & (totals[is_own] > 0)
        wins += (batch.play(rows, holds)[is_own, own_seat[own]] > 0).sum()
    return wins / games


def win_probability(holds):
    """Against the best strategy, averaged over the seats. `holds` has one array for each."""
    best = _best_play(holds.shape[1])[1]
    return (_first_wins(holds[0], best) + 1 - _first_wins(best, holds[1])) / 2


def _turn(other_wins, holds=None):
    """The mover's chances as a turn begins, and where it holds: by default, where that is best."""
    target = len(other_wins)
    scores, chosen = np.arange(target), np.zeros((target,) * 3, bool)
    passed = 1 - other_wins.T
    wins = np.ones((target + 6, target, target))  # By the turn total.
    for total in reversed(range(target)):
        rolled = (passed + wins[total + 2 : total + 7].sum(0)) / 6
        held = passed[np.minimum(scores + total, target - 1)]
        chosen[..., total] = (held > rolled if holds is None else holds[..., total]) & (total > 0)
        wins[total] = np.where(chosen[..., total], held, rolled)
        wins[total, target - total :] = 1
    return wins[0], chosen


def _best_play(target):
    """What `_turn` gives when both seats play their best."""
    wins = np.full((target, target), 0.5)
    while True:
        before, (wins, holds) = wins, _turn(wins)
        if np.abs(wins - before).max() < 1e-6:
            return wins, holds


def _first_wins(first, second):
    wins = np.full(first.shape[:2], 0.5)
    while True:
        before, wins = wins, _turn(_turn(wins, second)[0], first)[0]
        if np.abs(wins - before).max() < 1e-6:
            return wins[0, 0]
