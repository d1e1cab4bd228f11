"""The compiled rules agree with the same rules run as Python, and with OpenSpiel's."""

import numba
import numpy as np
import pyspiel
import pytest

from alphazero import load_game
from alphazero.rules.compiled import calls
from alphazero.rules.loading import builtin_games
from alphazero.rules.position import SEEDS, Position


@numba.njit
def step(rules, state, move, rewards, moves):
    """Play a move. Return how many legal moves follow, or 0 at the end."""
    if calls.play(rules, state, move, rewards):
        return 0
    return calls.legal_moves(rules, state, moves)


@numba.njit
def look(rules, state, features, seed):
    """Fill in seat 0's view. Return the seat to move, and the rollout move if there is one."""
    calls.observe(rules, state, 0, features)
    move = calls.policy_move(rules, rules.random_move, state, seed) if rules.random_move else -1
    return calls.to_move(rules, state), move


class CompiledGame:
    """One game in progress. Every state travels as bytes, so the functions above compile once."""

    def __init__(self, game):
        self.game = game
        self.state = game.initial_state.copy().view(np.uint8)
        self.rewards = np.zeros(game.seats)
        start = Position.start(game)
        self.legal = [] if start.awaits_chance else start.legal_moves()
        self._moves = np.zeros(game.num_moves, np.int32)

    def play(self, move):
        count = self.game.call(step, self.state, move, self.rewards, self._moves)
        self.legal = self._moves[:count].tolist()


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", [*builtin_games(), "gridworld:slip=0.1,discount=0.9"])
def test_every_game_compiles_and_plays_as_it_does_in_python(name):
    game, rng = load_game(name), np.random.default_rng(0)
    assert game.linked.obstacles == {}
    features = np.zeros(game.observation_shape, np.float32)
    for _ in range(3):
        position, compiled = Position.start(game), CompiledGame(game)
        while not position.over:
            seed = int(rng.integers(SEEDS))
            seat, rollout_move = game.call(look, compiled.state, features.ravel(), seed)
            assert seat == position.to_move
            assert np.array_equal(features, position.observe(0))
            if not position.awaits_chance:
                assert compiled.legal == position.legal_moves()
            if game.has("random_move"):
                assert rollout_move == game.definition["random_move"](position.state, seed)
                assert rollout_move in compiled.legal
            is_sampled = position.awaits_chance and not game.num_outcomes
            move = seed if is_sampled else int(rng.choice(position.legal_moves()))
            before, position = position, position.play(move)
            compiled.play(move)
            assert compiled.state.tobytes() == position.state.tobytes()
            assert position.ended == (not compiled.legal)
            weight = game.discount ** max(position.steps - 1, 0)
            assert np.allclose(position.returns - before.returns, weight * compiled.rewards)
        assert game.lowest <= position.returns.min() <= position.returns.max() <= game.highest


def spiel_game(name):
    return pyspiel.load_game(name)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("connect4", "connect_four"), ("tictactoe", "tic_tac_toe"), ("othello", "othello")],
)
def test_random_games_agree_with_openspiel(ours, theirs):
    game, reference, rng = load_game(ours), spiel_game(theirs), np.random.default_rng(0)
    for _ in range(1000):
        compiled, state = CompiledGame(game), reference.new_initial_state()
        while compiled.legal:
            assert compiled.legal == state.legal_actions()
            move = compiled.legal[int(rng.random() * len(compiled.legal))]
            compiled.play(move)
            state.apply_action(move)
        assert state.is_terminal()
        assert compiled.rewards.tolist() == state.returns()


def go_board(state):
    """OpenSpiel's stones, without the lines about the turn and the move number."""
    return str(state).partition("\n")[2]


def test_random_go_games_agree_with_openspiel_but_for_superko():
    """OpenSpiel allows a move that repeats an older board, and ends the game there. We forbid it.

    It also numbers its rows from the bottom, so the two games are mirror images.
    """
    game, reference = load_game("go"), spiel_game("go(board_size=9,komi=7.5)")
    rng, superkos = np.random.default_rng(0), 0
    for _ in range(1000):
        compiled, state = CompiledGame(game), reference.new_initial_state()
        while compiled.legal:
            if compiled.legal != state.legal_actions():
                assert set(compiled.legal) < set(state.legal_actions())
                replay = reference.new_initial_state()
                boards = set()
                for move in state.history():
                    replay.apply_action(move)
                    boards.add(go_board(replay))
                for move in set(state.legal_actions()) - set(compiled.legal):
                    assert go_board(state.child(move)) in boards
                    assert state.child(move).is_terminal()
                    superkos += 1
            move = compiled.legal[int(rng.random() * len(compiled.legal))]
            compiled.play(move)
            state.apply_action(move)
        assert state.is_terminal()
        assert compiled.rewards.tolist() == state.returns()
    assert superkos > 0


def test_random_breakthrough_games_agree_with_openspiel():
    """OpenSpiel's first player starts at the top, and a star marks its captures."""
    game, reference = load_game("breakthrough"), spiel_game("breakthrough")
    rng, upside_down = np.random.default_rng(0), str.maketrans("12345678", "87654321", "*")
    for _ in range(100):
        compiled, state = CompiledGame(game), reference.new_initial_state()
        while compiled.legal:
            actions = {
                state.action_to_string(action).translate(upside_down): action
                for action in state.legal_actions()
            }
            assert {game.move_names[move] for move in compiled.legal} == actions.keys()
            move = compiled.legal[int(rng.random() * len(compiled.legal))]
            compiled.play(move)
            state.apply_action(actions[game.move_names[move]])
        assert compiled.rewards.tolist() == state.returns()
