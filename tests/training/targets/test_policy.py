"""Policy labels, which train the legal moves alone."""

import numpy as np
import pytest
import torch
from runs import train
from tiny_games import builtin, random_evaluator

from alphazero.training import replay
from alphazero.training.run_folder import REPLAY, RunFolder
from alphazero.training.selfplay.games import SelfPlay
from alphazero.training.settings import configuration
from alphazero.training.targets.policy import ILLEGAL, LISTED, NO_MOVE, Policy, listed, spread

GAME = "breakthrough:size=6"


def test_a_label_lists_just_the_legal_moves_however_the_board_is_turned():
    game, rng = builtin(GAME), np.random.default_rng(0)
    settings = configuration.combine([{"selfplay.parallel_games": 4, "search.simulations": 4}])
    samples = SelfPlay(game, settings, random_evaluator(game), rng).play(50).samples
    replay.apply_symmetries(samples, game.symmetries, rng, {"policy": Policy()})
    assert len(samples["seat"]) > 50
    for planes, seat, (ids, chances) in zip(
        samples["observation"].reshape(-1, 2, 36), samples["seat"], samples["policy"], strict=True
    ):
        state = np.r_[planes[0] * (seat + 1) + planes[1] * (2 - seat), seat].astype(np.int8)
        game.definition["legal_moves"](state, legal := np.zeros(game.num_moves, bool))
        assert sorted(ids[ids != NO_MOVE]) == np.flatnonzero(legal).tolist()
        assert abs(chances[ids != NO_MOVE].sum() - 1) < 1e-5


def test_the_loss_is_the_cross_entropy_among_the_legal_moves():
    policy, ids = np.array([[0.25, 0.75, 0]]), np.array([[7, 0, NO_MOVE]])
    logits = torch.tensor([[1.0, 50, 50, 50, 50, 50, 50, 2]])
    expected = torch.nn.functional.cross_entropy(logits[:, [7, 0]], torch.tensor([[0.25, 0.75]]))
    for label in listed(policy, ids, policy), np.float32([[0.75, *[ILLEGAL] * 6, 0.25]]):
        torch.testing.assert_close(Policy().loss(logits, torch.tensor(label)), expected)
        assert spread(label, 8).tolist() == [[0.75, 0, 0, 0, 0, 0, 0, 0.25]]


def test_of_very_many_legal_moves_the_likeliest_are_kept():
    policy = np.arange(200.0)[None] / 19_900
    ids, chances = listed(policy, np.arange(200)[None], policy)[0]
    assert sorted(ids) == list(range(200 - LISTED, 200)) and abs(chances.sum() - 1) < 1e-5


@pytest.mark.slow
def test_a_run_resumes_from_replay_that_spells_out_every_move(tmp_path, caplog):
    train(tmp_path, {"learner.window": 1}, GAME, iterations=2)
    for path in (tmp_path / "replay").iterdir():
        shard = REPLAY.read(path)[0]
        dense = spread(shard["policy"], builtin(GAME).num_moves).astype(np.float16)
        REPLAY.write(path, shard | {"policy": dense}, {})
    assert train(tmp_path, {}, GAME, iterations=3)["scalars"]["loss/policy"] < np.log(LISTED) + 0.1
    assert RunFolder(tmp_path).load_state()[0].shards == [1, 2, 3]
