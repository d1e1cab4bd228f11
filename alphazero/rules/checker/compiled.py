"""Check that the compiled rules mean the same as the rules run as Python."""

from alphazero.rules.checker.steps import Step, raised_by
from alphazero.rules.contract import CHANCE
from alphazero.rules.game import Game


def check_compiled(game: Game, step: Step, seed: int) -> None:
    mover = step.turn.mover
    # The one number that each rule's entry point takes.
    numbers = {"to_move": 0, "play": step.move}
    if mover == CHANCE:
        numbers["chance_outcomes"] = 0
    else:
        numbers |= {"legal_moves": 0, "observe": mover, "resample": seed * game.seats + mover}
        numbers |= {"heuristic": 0, "random_move": seed, "heavy_move": seed}
    for name, rule in game.linked.compiled.items():
        if name in numbers:
            try:
                rule.check(step.turn.state, numbers[name])
            except Exception as error:
                raise raised_by(name, error) from error
