"""Review games of chess with blunders in them, and ask Stockfish whether the mistakes are real."""

import argparse

import chess
import chess.engine
import numpy as np

from alphazero.frontends.agent import Agent
from alphazero.frontends.review.review import Mistake, Review
from alphazero.frontends.session import GameSession
from alphazero.players.registry import parse_player
from alphazero.rules.loading import load_game
from alphazero.rules.notation import position_after

RANDOM_SHARE = 0.1  # Of the moves. Stockfish plays the others.
PLAYING, JUDGING = chess.engine.Limit(nodes=2000), chess.engine.Limit(depth=12)
PAWN, MATE = 100, 10_000  # In centipawns.


def game_with_blunders(
    engine: chess.engine.SimpleEngine, plies: int, rng: np.random.Generator
) -> list[chess.Move]:
    board, name = chess.Board(), object()  # A new name clears the engine's memory.
    while board.ply() < plies and not board.is_game_over(claim_draw=True):
        legal, best = list(board.legal_moves), engine.play(board, PLAYING, game=name).move
        is_random = board.ply() < 2 or rng.random() < RANDOM_SHARE
        board.push(legal[rng.integers(len(legal))] if is_random or best is None else best)
    return board.move_stack


def reviewed(agent: Agent, moves: list[chess.Move], rng: np.random.Generator) -> list[Mistake]:
    end = position_after(agent.game, " ".join(move.uci() for move in moves))
    review = Review(GameSession.at_position(end, rng))
    while (findings := review.findings(lambda seat: True)).questions:
        inquire = review.inquiry(findings.questions[0], agent.name)
        inquire(lambda position, simulations: agent.advise(position, None, simulations))()
    return findings.mistakes


def centipawns_lost(engine: chess.engine.SimpleEngine, moves: list[chess.Move]) -> int:
    """By the last of the moves."""
    board = chess.Board()
    for move in moves[:-1]:
        board.push(move)
    best, played = (
        engine.analyse(board, JUDGING, root_moves=only, game=object())["score"].relative
        for only in (None, moves[-1:])
    )
    return best.score(mate_score=MATE) - played.score(mate_score=MATE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--player", default="az")
    parser.add_argument("--stockfish", default="stockfish")
    parser.add_argument("--games", type=int, default=30)
    parser.add_argument("--plies", type=int, default=60, help="The most in one game.")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    rng, losses = np.random.default_rng(options.seed), list[int]()
    agent = Agent(load_game("chess"), parse_player(options.player), None, rng.spawn(1)[0])
    with chess.engine.SimpleEngine.popen_uci(options.stockfish) as engine:
        for number in range(1, options.games + 1):
            moves = game_with_blunders(engine, options.plies, rng)
            for place, _, loss, _ in reviewed(agent, moves, rng):
                losses.append(centipawns_lost(engine, moves[: place + 1]))
                verdicts = f"the review {loss:.2f}, Stockfish {losses[-1]} centipawns"
                print(f"Game {number}, ply {place + 1}, {moves[place]}: {verdicts}", flush=True)
    real = sum(loss >= PAWN for loss in losses)
    print(f"{real} of the {len(losses)} mistakes lose a pawn or more by Stockfish's count.")


if __name__ == "__main__":
    main()
