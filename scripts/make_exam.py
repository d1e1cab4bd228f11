"""Write the exams in exams/, for `connect4` or `tictactoe`.

Connect Four is scored by the BitBully solver (`pip install bitbully`). BitBully is under the AGPL,
so it is a tool for this script alone and no dependency of the project.
"""

import argparse
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

import numpy as np

from alphazero.paths import EXAMS
from alphazero.rules.loading import load_game
from alphazero.rules.position import Position

Scores = dict[int, int]  # By move: above 0 wins, 0 draws, below 0 loses; larger is better.

# Each stage's range of discs on the board, and how many positions it gets.
STAGES = {
    "opening": (range(3, 14), 700),
    "middle": (range(14, 26), 700),
    "end": (range(26, 39), 600),
}
# The position after a quick win or a forced block tests no judgement.
QUICK_RESULT_MOVES = 2


def line(position: Position, scores: Scores) -> str:
    columns = (str(scores.get(move, "x")) for move in range(position.game.num_moves))
    return f"{''.join(position.move_names()) or '-'} {' '.join(columns)}\n"


def tictactoe_lines() -> Iterator[str]:
    """Every open position, scored by minimax."""
    positions: dict[bytes, Position] = {}

    @cache
    def scores(key: bytes) -> Scores:
        return {move: score(positions[key].play(move)) for move in positions[key].legal_moves()}

    def score(position: Position) -> int:
        """For the player who has just moved."""
        if position.over:
            return 10 - position.steps if position.returns.any() else 0
        positions.setdefault(position.state.tobytes(), position)
        return -max(scores(position.state.tobytes()).values())

    score(Position.start(load_game("tictactoe")))
    return (line(position, scores(key)) for key, position in positions.items())


def choice_matters(position: Position, scores: Scores) -> bool:
    """Whether some move throws the result away, and not by an oversight of a move or two."""
    moves_left = (43 - position.steps) // 2
    slow = [score for score in scores.values() if abs(score) <= moves_left - QUICK_RESULT_MOVES]
    best = max(scores.values())
    return best in slow and any(np.sign(score) < np.sign(best) for score in slow)


def close_game(
    solve: Callable[[Position], Scores], start: Position, rng: np.random.Generator
) -> Iterator[tuple[Position, Scores]]:
    """A few random moves, then moves that keep the result close, so that games go deep."""
    position, random_moves = start, rng.integers(2, 11)
    while not position.over:
        if position.steps < random_moves:
            position = position.play(rng.choice(position.legal_moves()))
            continue
        scores = solve(position)
        yield position, scores
        weights = np.exp(-np.abs(list(scores.values())) / 2)
        position = position.play(rng.choice(list(scores), p=weights / weights.sum()))


def connect4_lines() -> dict[str, list[str]]:
    import bitbully

    solver, start = bitbully.BitBully(), Position.start(load_game("connect4"))
    rng = np.random.default_rng(0)

    def solve(position: Position) -> Scores:
        board = bitbully.Board([move for _, move in position.history])
        return solver.score_all_moves(board)

    found: dict[str, dict[bytes, str]] = {stage: {} for stage in STAGES}
    while any(len(found[stage]) < size for stage, (_, size) in STAGES.items()):
        candidates = [pair for pair in close_game(solve, start, rng) if choice_matters(*pair)]
        for stage, (discs, size) in STAGES.items():
            fitting = [pair for pair in candidates if pair[0].steps in discs]
            if fitting and len(found[stage]) < size:  # One a game, so that they differ.
                position, scores = fitting[rng.integers(len(fitting))]
                found[stage][position.state.tobytes()] = line(position, scores)
    return {stage: list(lines.values()) for stage, lines in found.items()}


def board_of(exam_line: str) -> tuple[tuple[int, ...], ...]:
    """A Connect Four line's discs, the same for any order of moves and for the mirror image."""
    moves = exam_line.split()[0]
    columns = tuple(
        tuple(turn % 2 for turn, move in enumerate(moves) if move == column) for column in "1234567"
    )
    return min(columns, columns[::-1])


def without(lines: list[str], yardsticks: list[Path]) -> list[str]:
    """Settings are chosen on the exam, so it must share no position with a yardstick."""
    taken = {board_of(each) for path in yardsticks for each in path.read_text().splitlines()}
    return [each for each in lines if board_of(each) not in taken]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("game", choices=["connect4", "tictactoe"])
    parser.add_argument("--without", nargs="*", type=Path, default=[], help="Files to leave out.")
    arguments = parser.parse_args()
    game = arguments.game
    files = connect4_lines() if game == "connect4" else {"all": list(tictactoe_lines())}
    (EXAMS / game).mkdir(parents=True, exist_ok=True)
    for name, found in files.items():
        lines = without(found, arguments.without)
        (EXAMS / game / f"{name}.txt").write_text("".join(lines))
        print(f"exams/{game}/{name}.txt: {len(lines)} positions")


if __name__ == "__main__":
    main()
