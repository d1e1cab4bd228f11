"""The rows that self-play records, and what the learner makes of them."""

import numpy as np
import pytest
import torch

from alphazero import load_game
from alphazero.training.learning.soap import Soap
from alphazero.training.mirror.estimates import estimate
from alphazero.training.mirror.recent_games import SHARDS, RecentGames
from alphazero.training.mirror.selfplay import MirrorSelfPlay
from alphazero.training.settings.configuration import combine

KUHN = load_game("kuhn")
CHECK, BET, CALL, FOLD = range(4)


def random_kuhn(moves):
    settings = combine([{"selfplay.parallel_games": 2000}])
    even = MirrorSelfPlay(KUHN, settings, lambda x: np.zeros((len(x), 6)), np.random.default_rng(0))
    return even.play(moves).samples


def test_a_batch_is_made_of_whole_games_and_old_ones_leave():
    recent, games = RecentGames(), random_kuhn(3)
    for _ in range(SHARDS + 2):
        recent.add(games)
    assert len(recent) == SHARDS * len(games["seat"])
    rows = next(recent.batches(500, np.random.default_rng(0)))
    depth, ends = recent.games["depth"][rows], recent.games["discount"][rows] == 0
    assert ends[-1]
    assert np.array_equal(depth, np.r_[0, np.where(ends, 0, depth + 1)[:-1]])
    assert np.array_equal(recent.games["reward"][rows].any(1), ends)


def test_random_games_tell_what_a_move_is_worth_against_a_policy_that_never_played():
    """Seat 0 bets each king and a third of its jacks, so a queen that calls wins one time in 4."""
    rows = random_kuhn(60)
    _, first, rows["decision"] = np.unique(rows["decision"], True, True)
    rows["situation"] = rows["decision"]
    views, legal = rows["observation"][first], rows["legal"][first]
    card, played = views[:, :3].argmax(1), views[:, 3:7].argmax(1)
    policy = (legal / 2).astype(np.float32)
    bets = np.array([1 / 3, 0, 1])[card[played == 0]]
    policy[played == 0, BET], policy[played == 0, CHECK] = bets, 1 - bets
    poor_guesses = np.full((len(first), 2, 4), 0.3, np.float32)
    [worth] = estimate(rows, policy, poor_guesses).worth[
        (card == 1) & (played == 1) & legal[:, CALL]
    ]
    assert worth[[CALL, FOLD]] == pytest.approx([2 / 4 - 2 * 3 / 4, -1], abs=0.1)


@pytest.mark.parametrize("length", [10, 60, 500])
def test_the_result_of_a_long_game_reaches_its_first_move(length):
    zeros, is_last = np.zeros(length, int), np.arange(length) == length - 1
    rows = dict.fromkeys(["decision", "situation", "move", "seat"], zeros)
    rows |= {"depth": np.arange(length), "drawn": np.full(length, 0.5, np.float32)}
    rows |= {"reward": np.float32(is_last[:, None]), "discount": np.float32(~is_last)}
    found = estimate(rows, np.float32([[0.5, 0.5]]), np.zeros((1, 1, 2), np.float32))
    assert found.returns[0, 0] > 1 / 3


def test_soap_fits_inputs_that_are_nearly_alike_far_sooner_than_adam():
    def error_after_steps(make):
        random = torch.Generator().manual_seed(0)
        inputs = 1 + 0.02 * torch.randn(200, 20, generator=random)
        wanted = inputs @ torch.randn(20, 5, generator=random)
        weight = torch.zeros(5, 20, requires_grad=True)
        optimizer = make([weight])
        for step in range(150):
            optimizer.param_groups[0]["lr"] = 0.3 * (1 - step / 150)
            optimizer.zero_grad()
            (error := (inputs @ weight.T - wanted).square().mean()).backward()
            optimizer.step()
        return error.item()

    assert error_after_steps(lambda x: Soap(x, 0.5)) < error_after_steps(torch.optim.Adam) / 10
