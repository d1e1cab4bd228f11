import numpy as np
import pytest
import torch

from alphazero import load_game
from alphazero.network.shape import Shape
from alphazero.rules.notation import position_after
from alphazero.training import replay
from alphazero.training.learning.learner import Learner
from alphazero.training.learning.muon import whitening
from alphazero.training.selfplay.games import SelfPlay
from alphazero.training.selfplay.improvers import Improvement
from alphazero.training.settings import configuration
from alphazero.training.targets.policy import ILLEGAL
from alphazero.training.targets.registry import OURS
from alphazero.training.targets.value import value_targets

TARGETS = {each.name: each() for each in OURS}


def harvest(name, moves=30, value=0.0, **changes):
    """Self-play with a network that gives uniform priors and one value."""
    game = load_game(name)
    layer = {key.replace("__", "."): setting for key, setting in changes.items()}
    settings = configuration.combine([{"selfplay.parallel_games": 8}, layer])
    output = np.r_[np.zeros(game.num_moves), np.full(game.seats, value)]
    rng = np.random.default_rng(0)
    return SelfPlay(game, settings, lambda x: np.tile(output, (len(x), 1)), rng).play(moves)


@pytest.mark.parametrize(
    "changes",
    [
        {"search__simulations": 1},
        {"search__simulations": 2},
        {"search__simulations": 2, "search__reuse": True, "selfplay__branch_share": 0.5},
        {"search__gumbel_moves": 4},
        {"search__gumbel_moves": 4, "search__simulations": 1},
        {"search__proofs": False, "selfplay__temperature": 0},
    ],
)
def test_policy_targets_sum_to_one_over_the_legal_moves(changes):
    samples = harvest("tictactoe", **changes).samples
    taken = samples["observation"].reshape(-1, 2, 9).sum(1) > 0
    assert len(taken) > 50
    np.testing.assert_allclose(samples["policy"].sum(1, where=~taken), 1, atol=2e-3)
    np.testing.assert_array_equal(samples["policy"] == ILLEGAL, taken)


def test_with_lambda_one_the_value_target_is_the_result_for_the_mover():
    plain = {"selfplay__td_lambda": 1, "search__proofs": False, "selfplay__random_opening": 0}
    result = harvest("tictactoe", **plain)
    samples, counts = result.samples, result.counts
    openings = ~samples["observation"].any(1)
    assert openings.sum() == counts["games"]
    assert samples["value"][openings, 0].sum().round() == counts["wins0"] - counts["wins1"]
    for_first_seat = samples["value"][np.arange(len(openings)), samples["seat"]]
    game_of_row = openings.cumsum() - 1
    np.testing.assert_allclose(for_first_seat, for_first_seat[openings][game_of_row], atol=1e-6)
    assert len(set(for_first_seat)) > 1


@pytest.mark.parametrize(("max_steps", "max_moves"), [(4, 0), (4, 9), (9, 4)])
def test_a_game_that_is_cut_off_gets_the_search_s_value(tmp_path, max_steps, max_moves):
    (tmp_path / "endless.py").write_text(
        f"MOVES, SEATS, MAX_STEPS = 2, 1, {max_steps}\n"
        "def start(): return [0]\n"
        "def to_move(state): return 0\n"
        "def legal_moves(state, legal): legal[0] = legal[1] = True\n"
        "def play(state, move, rewards): return False\n"
        "def observe(state, seat): return state\n"
    )
    changes = {"selfplay__td_lambda": 1, "selfplay__random_opening": 0, "search__simulations": 4}
    changes["selfplay__max_moves"] = max_moves
    result = harvest(tmp_path / "endless.py", moves=8, value=0.5, **changes)
    assert [result.counts[name] for name in ("games", "cut_off", "length")] == [16, 16, 64]
    np.testing.assert_allclose(result.samples["value"], 0.5, atol=1e-6)


@pytest.mark.parametrize(("value", "rows"), [(0.0, 20), (0.95, 2)])
def test_a_decided_game_gives_few_samples(tmp_path, value, rows):
    (tmp_path / "long.py").write_text(
        "MOVES, SEATS, MAX_STEPS = 2, 1, 20\n"
        "def start(): return [0]\n"
        "def to_move(state): return 0\n"
        "def legal_moves(state, legal): legal[0] = legal[1] = True\n"
        "def play(state, move, rewards): return False\n"
        "def observe(state, seat): return state\n"
    )
    changes = {"search__decided_share": 0.01, "selfplay__random_opening": 0}
    result = harvest(tmp_path / "long.py", moves=20, value=value, search__simulations=4, **changes)
    assert round(len(result.samples["value"]) / result.counts["games"]) == rows


def test_value_targets_mix_rewards_and_later_values():
    values = np.array([[[0.2], [0.4], [9.0]]])
    rewards = np.array([[[0.1], [1.0], [9.0]]])
    found = value_targets(
        values, rewards, np.full((1, 3), 0.5), np.array([2]), np.full((1, 3), 0.9)
    )
    last = 0.5 * 0.4 + 0.5 * 1.0
    assert found.ravel() == pytest.approx([0.5 * 0.2 + 0.5 * (0.1 + 0.9 * last), last, 0])


@pytest.mark.parametrize(
    ("td_lambda", "shortfall", "proven", "trust"),
    [(0.9, 0, False, 0.9), (0.9, 0.25, False, 0.9**11), (1, 1, False, 1), (1, 0, True, 0)],
)
def test_an_improver_needs_no_tree_and_its_poor_moves_count_for_less(
    td_lambda, shortfall, proven, trust
):
    class FirstFreeCell:
        """Seat 0 wins with the seventh move."""

        def improve(self, games, full, lengths):
            rest = np.array([shortfall]), np.array([proven]), 1.0, {}
            return Improvement(np.eye(9)[lengths], np.zeros((1, 2)), lengths.copy(), *rest)

    layer = {"parallel_games": 1, "random_opening": 0, "td_lambda": td_lambda}
    settings = configuration.combine([{f"selfplay.{key}": value for key, value in layer.items()}])
    selfplay = SelfPlay(load_game("tictactoe"), settings, None, np.random.default_rng(0))
    selfplay.improver = FirstFreeCell()
    samples = selfplay.play(7).samples
    assert samples["policy"].argmax(1).tolist() == list(range(7))
    assert samples["value"][-2:, 0] == pytest.approx([-(trust**2), trust], abs=1e-6)


def test_playout_cap_randomisation_learns_only_from_full_searches():
    changes = {"search__full_share": 0.25, "search__fast_simulations": 2, "search__proofs": False}
    result = harvest("tictactoe", moves=100, **changes)
    assert 0.15 < replay.size(result.samples) / result.counts["moves"] < 0.3
    assert 7 < result.counts["simulations"] / result.counts["moves"] < 12


@pytest.mark.parametrize("name", ["connect4", "pig"])
def test_a_tree_is_kept_only_under_the_move_that_was_played(name):
    """A roll in Pig leads to chance, and a new game has no move behind it."""
    game, rng = load_game(name), np.random.default_rng(0)
    layer = {"selfplay.parallel_games": 8, "search.reuse": True, "search.proofs": False}
    settings = configuration.combine([layer])
    self_play = SelfPlay(
        game, settings, lambda x: np.zeros((len(x), game.num_moves + game.seats)), rng
    )
    games, expected, ever_kept = self_play._games, np.zeros(8), 0
    for _ in range(40):
        assert self_play.play(1).counts["simulations"] == 8 * 32
        visits = self_play.improver.search.roots().visits
        assert (visits.sum(1) == expected + 32).all()
        goes_on = self_play._lengths > 0
        if name == "pig":
            goes_on &= games.last_moves != game.move_names.index("roll")
        expected = (visits[np.arange(8), games.last_moves] - 1) * goes_on
        ever_kept += expected.sum()
    assert ever_kept > 100


def test_games_branch_from_recent_ones():
    def empty_boards(share):
        changes = {"selfplay__branch_share": share, "selfplay__random_opening": 0}
        result = harvest("tictactoe", moves=100, **changes)
        return (~result.samples["observation"].any(1)).sum() / result.counts["games"]

    assert empty_boards(0) == 1
    assert 0.2 < empty_boards(0.6) < 0.7


def test_the_policy_turns_with_the_board_and_a_pass_stays_a_pass():
    game = load_game("go:size=5")
    observation = position_after(game, "b1 pass").observe(0)
    stone = observation[0].ravel()
    samples = {
        "observation": np.tile(observation.ravel(), (200, 1)),
        "policy": np.tile(np.r_[0.7 * stone, 0.3], (200, 1)),
        "ownership": np.tile(observation[:2].ravel(), (200, 1)),
        "seat": np.zeros(200, int),
    }
    replay.apply_symmetries(samples, game.symmetries, np.random.default_rng(0), TARGETS)
    stones = samples["observation"][:, :25]
    assert len(set(stones.argmax(1))) == 8
    np.testing.assert_allclose(samples["policy"], np.c_[0.7 * stones, np.full(200, 0.3)])
    np.testing.assert_array_equal(samples["ownership"], samples["observation"][:, :50])


def test_replay_keeps_the_newest_share_within_its_memory():
    def filled(megabytes):
        buffer = replay.Replay(window=0.25, megabytes=megabytes)
        for iteration in range(1, 21):
            shard = {"seat": np.full(100, iteration), "observation": np.zeros((100, 4000), "u1")}
            buffer.add(iteration, shard, 100 * iteration)
        return buffer

    assert list(filled(100).shards) == [16, 17, 18, 19, 20]
    assert list(filled(1).shards) == [19, 20]
    drawn = filled(100).draw(1000, np.random.default_rng(0))["seat"]
    assert np.bincount(drawn)[16:].tolist() == [200] * 5


def test_a_resumed_replay_counts_and_drops_its_stored_shards():
    def shard(iteration):
        return {"seat": np.full(100, iteration), "observation": np.zeros((100, 4000), "u1")}

    buffer = replay.Replay(window=1, megabytes=1, shards={1: shard(1), 2: shard(2)})
    assert len(buffer) == 200
    buffer.add(3, shard(3), 300)
    assert len(buffer) == 200
    assert set(buffer.draw(200, np.random.default_rng(0))["seat"]) == {2, 3}


def test_small_shards_leave_replay_one_by_one_whatever_their_columns():
    buffer = replay.Replay(window=0.5, megabytes=1)
    for iteration in range(1, 13):
        shard = {"seat": np.full(10, iteration)}
        buffer.add(iteration, shard | {"ownership": np.ones(10)} if iteration > 8 else shard, 120)
    drawn = buffer.draw(60, np.random.default_rng(0))
    assert sorted(drawn["seat"]) == np.repeat(range(7, 13), 10).tolist()
    for iteration in (13, 14):
        buffer.add(iteration, {"seat": np.full(10, iteration), "ownership": np.ones(10)}, 120)
    assert buffer.draw(60, np.random.default_rng(0))["ownership"].sum() == 60


def test_muon_evens_out_singular_values():
    torch.manual_seed(0)
    matrices = torch.randn(2, 8, 72) * torch.logspace(0, -1.5, 8)[:, None]
    singular = torch.linalg.svdvals(whitening(matrices @ matrices.mT) @ matrices)
    assert singular.min() > 0.6
    assert singular.max() < 1.25


@pytest.mark.parametrize("optimizer", ["muon", "adamw", "sgd"])
def test_each_optimizer_lowers_the_losses_and_resumes_exactly(optimizer):
    batch = harvest("tictactoe", learner__ownership_weight=1).samples
    layer = {"learner.optimizer": optimizer, "learner.ownership_weight": 1, "learner.rate": 0.01}
    settings = configuration.combine([layer]).learner
    shape = Shape.for_game(load_game("tictactoe"), 1, 8)
    learner, resumed = (Learner(shape, settings, "cpu", seed) for seed in (0, 1))
    losses = [learner.step(batch, 0) for _ in range(40)]
    assert all(losses[-1][name] < losses[0][name] for name in ("policy", "value", "ownership"))
    resumed.restore(learner.state())
    assert [resumed.step(batch, 0) for _ in range(2)] == [learner.step(batch, 0) for _ in range(2)]
