"""The `tree=FILE` key of a player."""

import numpy as np
import pytest
from sample_games import COUNTERS, load_source
from tiny_games import analyze, builtin, player, random_evaluator, visits

from alphazero import UserError
from alphazero.files.storage import Format
from alphazero.rules.notation import position_after
from alphazero.search.expansion import LARGE_TREE
from alphazero.search.recording.saved_trees import FORMAT


@pytest.fixture
def path(tmp_path):
    return tmp_path / "caf\u00e9, my first.tree"


@pytest.mark.parametrize(
    ("game", "keys", "moves"),
    [
        ("connect4", "uct:sims=300", "44"),
        ("connect4", "uct:sims=300,lookahead=4", "121212"),
        ("connect4", "az:sims=300", "4455"),
        ("pig:target=20", "uct:sims=300", "roll 5"),
    ],
)
def test_each_search_adds_to_the_file(path, game, keys, moves):
    evaluator = random_evaluator(builtin(game)) if "az" in keys else None
    found = [analyze(game, f"{keys},tree={path}", moves, seed, evaluator) for seed in range(3)]
    assert [each.simulations for each in found] == [300, 600, 900]
    assert (np.diff([visits(each) for each in found], axis=0) >= 0).all()


def test_a_large_tree_with_leaves_that_lack_edges_goes_on_from_its_file(path):
    found = [analyze("connect4", f"uct:sims={sims},tree={path}") for sims in (2 * LARGE_TREE, 9000)]
    assert found[1].simulations == 2 * LARGE_TREE + 9000


def test_a_later_position_starts_from_its_part_and_leaves_the_file(path):
    first = analyze("connect4", f"uct:sims=500,tree={path}")
    saved = path.read_bytes()
    later = analyze("connect4", f"uct:sims=10,tree={path}", "4")
    assert later.simulations == first.moves[3].visits - 1 + 10
    assert path.read_bytes() == saved


def test_one_player_returns_to_the_file_for_each_new_game(path):
    game, thinker = builtin("connect4"), player("connect4", f"uct:sims=100,tree={path}")
    counts = [thinker.analyze(position_after(game, moves)).simulations for moves in ("", "4", "")]
    assert counts[0] == 100 < counts[1] < counts[2] == 200


def test_a_position_off_the_tree_is_searched_anew_with_a_warning(path, caplog):
    analyze("connect4", f"uct:tree={path}", "4")
    assert analyze("connect4", f"uct:sims=10,tree={path}", "3").simulations == 10
    assert "does not lead here" in caplog.text


def test_files_that_do_not_fit_are_refused_and_left_alone(path, tmp_path):
    analyze("connect4", f"uct:tree={path}")
    saved = path.read_bytes()
    with pytest.raises(UserError, match="a tree of connect4, not of tictactoe"):
        player("tictactoe", f"uct:tree={path}")
    with pytest.raises(UserError, match="other values of leaf"):
        player("connect4", f"uct:leaf=heavy,tree={path}")
    with pytest.raises(UserError, match="Make its folder"):
        player("connect4", f"uct:tree={tmp_path / 'no' / 'tree'}")
    with pytest.raises(UserError, match="Cannot read"):
        player("connect4", f"uct:tree={tmp_path}")
    assert path.read_bytes() == saved
    Format(FORMAT.name, FORMAT.version + 1).write(path, *FORMAT.read(path))
    with pytest.raises(UserError, match="Upgrade"):
        player("connect4", f"uct:tree={path}")
    for data in (b"", b"my notes", saved[:-9], saved[:-1] + b"\x07"):
        path.write_bytes(data)
        with pytest.raises(UserError, match="Cannot read"):
            player("connect4", f"uct:tree={path}")


def test_a_tree_is_refused_once_the_users_game_has_changed(path, tmp_path):
    analyze(load_source(tmp_path, COUNTERS), f"uct:sims=20,tree={path}")
    with pytest.raises(UserError, match="changed"):
        player(load_source(tmp_path, COUNTERS.replace("7", "9")), f"uct:tree={path}")


@pytest.mark.parametrize(
    ("column", "value"),
    [
        ("edge.child", 10**6), ("edge.child", -1), ("edge.child", 1), ("edge.move", 7),
        ("edge.prior", np.nan), ("node.first_edge", 10**6), ("node.edge_count", -1),
        ("node.edge_count", 6), ("node.seat", 2), ("node.seat", -1), ("node.status", 1),
        ("node.visits", -1), ("node.pending", 1), ("node.proof", 1), ("values", np.inf),
        ("node.visits", None), ("values", None), ("moves", [9]), ("moves", 4),
    ],
)  # fmt: skip
def test_a_file_with_a_good_checksum_and_a_bad_tree_is_refused(path, column, value):
    analyze("connect4", f"uct:sims=30,tree={path}")
    arrays, facts = FORMAT.read(path)
    if column == "moves":
        facts[column] = value
    elif value is None:
        arrays[column] = arrays[column][:-1]
    else:
        arrays[column][-1] = value
    FORMAT.write(path, arrays, facts)
    with pytest.raises(UserError, match="not a sound tree"):
        player("connect4", f"uct:tree={path}")
