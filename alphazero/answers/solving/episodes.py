"""A player's own attempts at an instance, steered away from the states that it has been in."""

import time

from alphazero.answers.solving.best import Best, Line, Work, luck_error
from alphazero.answers.solving.transpositions import keys_of
from alphazero.players.player import Analysis, Limit, Player
from alphazero.rules.position import Position
from alphazero.rules.stepping.steps import state_words

MOST_FOR_A_MOVE = 0.02  # Of the time that is left.


def play_episodes(start: Position, best: Best, player: Player, deadline: float) -> Work:
    """Until one is the same as the one before. Yields after each move."""
    earlier = None
    while True:
        position, moves, gain, visited = start, list[int](), 0.0, {_key(start): 0.0}
        player.forget()
        while not position.over:
            seconds = MOST_FOR_A_MOVE * max(deadline - time.perf_counter(), 0)
            analysis = player.analyze(position, Limit(seconds))
            if player.interrupted:
                raise KeyboardInterrupt
            step = _step_ahead(start, position, analysis, visited)
            if step is None:
                break
            position, gain = step, _gain(start, step)
            moves.append(position.history[-1][1])
            if position.ended and gain > best.bar(len(moves)):
                best.solution = Line(gain, moves)
            elif not position.ended and gain > best.unfinished.gain:
                best.unfinished = Line(gain, moves.copy())
            yield
        if moves == earlier:
            return
        earlier = moves
        yield


def _step_ahead(
    start: Position, position: Position, analysis: Analysis, visited: dict[int, float]
) -> Position | None:
    """After the player's favourite among the moves that do not lead back with nothing gained."""
    ranked = sorted(
        analysis.moves, key=lambda each: (each.move != analysis.best, -each.visits, -each.prior)
    )
    for each in ranked:
        after = position.play(each.move)
        if after.awaits_chance:
            raise luck_error(start.game, each.move)
        key, gain = _key(after), _gain(start, after)
        if after.ended or key not in visited or gain > visited[key]:
            visited[key] = gain
            return after
    return None


def _gain(start: Position, position: Position) -> float:
    return float(position.rewards[0] - start.rewards[0])


def _key(position: Position) -> int:
    return int(keys_of(state_words(position.state)[None])[0])
