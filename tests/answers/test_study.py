from dataclasses import replace

import numpy as np
import pytest
from tiny_games import builtin, chance, tree_game, turn

import alphazero
from alphazero import UserError
from alphazero.answers.studying.figures import interval
from alphazero.answers.studying.study import Study
from alphazero.network.weights import Weights
from alphazero.rules.fingerprint import Fingerprint
from alphazero.training import budget

# Of the 9! orders in which the cells can be filled, X wins 212,256, O wins 104,544.
X_WINS, O_WINS, DRAWS = 737 / 1260, 121 / 420, 8 / 63


def study(game, player, games, **keys):
    [variant] = alphazero.study(game, player=player, games=games, **keys)["variants"]
    return variant


def holds(estimate, truth):
    return estimate["low"] < truth < estimate["high"]


def test_it_finds_the_exact_rates_of_random_tictactoe():
    found = study(builtin("tictactoe"), "random", 1500)
    first, second = found["seats"]
    assert holds(first, X_WINS + DRAWS / 2) and holds(second, O_WINS + DRAWS / 2)
    assert holds(first["win_rate"], X_WINS) and holds(found["draw_rate"], DRAWS)
    assert first["high"] - first["low"] < 0.05
    assert first["wins"] + second["wins"] + found["draws"] == 1500
    assert found["length"]["mean"] == pytest.approx(7.626, abs=0.1)
    assert any("too weak" in text for text in found["warnings"])


def test_good_play_draws_tictactoe_in_varied_games():
    found = study(builtin("tictactoe"), None, 30)
    assert found["draws"] == 30 and found["distinct_games"] > 20 and len(found["openings"]) > 1
    assert found["deeper"]["score"] == 0.5 and found["warnings"] == []


@pytest.mark.parametrize("chances", [(0.45, 0.1, 0.45), (0.95, 0, 0.05), (0.1, 0.85, 0.05)])
def test_its_intervals_hold_the_truth_19_times_in_20(chances):
    samples = np.random.default_rng(0).choice([1, 0.5, 0], (1000, 60), p=chances)
    truth = chances[0] + chances[1] / 2
    assert 0.93 < np.mean([holds(interval(each), truth) for each in samples]) < 0.995


def test_no_bad_move_is_forced_and_games_that_are_alike_are_called_so():
    game = tree_game(turn(0, [-1, 1], turn(1, [1, -1], moves=[3]), [-1, 1]))
    found = study(game, "uct:sims=30", 20)
    assert [seat["score"] for seat in found["seats"]] == [1, 0]
    assert [(each["moves"], each["games"]) for each in found["openings"]] == [(["1", "3"], 20)]
    assert found["unused_moves"] == ["0", "2"] and found["never_legal"] == []
    assert ["too alike" in text for text in found["warnings"]].count(True) == 1


def test_seats_that_tie_share_the_point():
    game = tree_game(turn(0, chance((0.5, [1, 1, -1]), (0.5, [0, 0, 1]))))
    found = study(game, "random", 300)
    assert all(map(holds, found["seats"], [0.25, 0.25, 0.5]))
    assert found["draws"] + found["seats"][2]["wins"] == 300


def test_a_game_that_is_cut_off_is_no_draw():
    found = study(tree_game(turn(0, turn(1, turn(0, [1, -1]))), MAX_STEPS=2), "random", 10)
    assert (found["cut_off"], found["draws"]) == (10, 0)
    assert any("MAX_STEPS cut off 100%" in text for text in found["warnings"])


def test_it_warns_when_a_deeper_search_is_much_stronger():
    found = study(builtin("connect4"), "uct:sims=20", 300)
    assert found["deeper"]["player"] == "sims=80" and found["deeper"]["low"] > 0.55
    assert any("with sims=80 it scores" in text for text in found["warnings"])


def test_it_warns_when_the_run_learned_other_rules(empty_home, random_weights):
    before, after = (tree_game(turn(0, [-1, 1], [win, -win])) for win in (1, 0))
    path = random_weights(before, empty_home / "checkpoints" / before.slug / "weights.safetensors")
    replace(Weights.load(path), rules=Fingerprint.of(before)).save(path)
    for game in (before, after):
        warnings = " ".join(study(game, "az:sims=0", 2)["warnings"])
        assert ("learned other rules" in warnings) == (game is after)


def test_the_command_sets_variants_side_by_side_as_the_function_does(cli):
    games = ["pig:target=10", "pig:players=3,target=10", "gridworld"]
    flags = [*(f"--game={game}" for game in games), "--player=random", "--games=5"]
    assert cli("study", *flags, "--json").json == alphazero.study(games, player="random", games=5)
    lines = cli("study", *flags).out.splitlines()
    assert lines[0].split() == games and lines[4].startswith("score of seat 2")


def test_ctrl_c_shows_the_games_so_far(cli, monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(Study, "_match", interrupted)
    outcome = cli("study", "--game=tictactoe", "--player=random", "--games=5")
    assert outcome.status == 130 and "stopped early" in outcome.out


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"game": ["tictactoe", "TicTacToe"]}, "share one run"),
        ({"game": []}, "Name a game"),
        ({"games": 0}, "at least 1"),
        ({"html": "no/such/page.html"}, "folder that exists"),
    ],
)
def test_bad_input_is_refused_before_any_training(empty_home, keys, message):
    with pytest.raises(UserError, match=message):
        alphazero.study(**{"game": "tictactoe"} | keys)
    assert not (empty_home / "checkpoints").exists()


@pytest.mark.slow
def test_it_trains_only_the_variants_with_no_weights(cli, random_weights, empty_home, monkeypatch):
    monkeypatch.setattr(budget, "OVERTIME_SECONDS", 600)  # For the first games on a busy machine.
    had = random_weights("connect4", empty_home / "checkpoints/connect4/weights.safetensors")
    before = had.read_bytes()
    flags = ("--minutes=0.02", "--games=4", "--player=az:sims=2", "--json")
    outcome = cli("study", "--game=connect4", "--game=tictactoe", *flags)
    assert [each["game"] for each in outcome.json["variants"]] == ["connect4", "tictactoe"]
    assert (
        Weights.load(empty_home / "checkpoints/tictactoe/weights.safetensors").game == "tictactoe"
    )
    assert had.read_bytes() == before and "connect4: training" not in outcome.err
