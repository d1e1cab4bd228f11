"""The grid world, Pig and Kuhn poker, against exact answers."""

import itertools

import exact
import numpy as np
import pytest

from alphazero import UserError, load_game
from alphazero.rules.notation import position_after
from alphazero.rules.position import Position

MAP = ". . . +\n. # . -\nS . . .\n"


def after(game, moves):
    return position_after(load_game(game), moves)


def always(move):
    return lambda positions: [move] * len(positions)


def load_map(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "maze.txt"
    path.write_bytes(text.encode(encoding))
    return load_game(f"gridworld:map={path}")


@pytest.mark.parametrize(
    ("slip", "discount", "values"),
    [
        (0, 1, (0.92, 0.92, 0.90, 0.90)),
        (0, 0.9, (0.5873, 0.5873, 0.5086, 0.5086)),
        (0.1, 1, (0.8663, 0.8291, 0.8438, 0.8491)),
        (0.1, 0.9, (0.4587, 0.3556, 0.3871, 0.4018)),
    ],
)
def test_grid_world_has_the_known_values(slip, discount, values):
    game = f"gridworld:slip={slip},discount={discount}"
    expected = dict(zip(("up", "right", "down", "left"), values, strict=True))
    assert exact.first_move_values(game) == pytest.approx(expected, abs=5e-5)
    best = exact.policy_return(game, exact.best_policy(game))
    assert best == pytest.approx(max(values), abs=5e-4)  # The step limit costs a little.


def test_a_policy_that_never_arrives_pays_until_the_step_limit():
    assert exact.policy_return("gridworld", always(0)) == pytest.approx(50 * -0.02)


def test_grid_world_has_chance_only_with_slip():
    assert not load_game("gridworld").has_chance
    position = after("gridworld:slip=0.1", "up veer-right")
    assert position.state.tolist() == after("gridworld", "right").state.tolist()


@pytest.mark.parametrize(("discount", "waits"), [(1, 46), (0.99, 46), (0.9, 0)])
def test_the_worst_walk_reaches_the_lowest_return(discount, waits):
    game = f"gridworld:discount={discount}"
    end = after(game, "down " * waits + "right right right up")
    beside_pit = Position(
        end.game, after(game, "right right right").state, np.zeros(1), np.zeros(1)
    )
    assert end.ended
    assert min(end.returns[0], beside_pit.play(0).returns[0]) == pytest.approx(end.game.lowest)


def test_grid_heuristic_is_exact_without_slip():
    model = exact.solve("gridworld:discount=0.9")
    values = [model.game.definition["heuristic"](each.state, 0) for each in model.positions]
    assert values == pytest.approx(model.move_values.max(axis=1))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text", [MAP, "...+\r\n.#.-\r\ns...", "// A maze\n\n  .\t.\t.\t+  \n\n.#.- // pit\nS . . .\n\n"]
)
def test_a_map_reads_the_same_however_it_is_typed(tmp_path, text, encoding):
    seen = Position.start(load_map(tmp_path, text, encoding)).observe(0)
    assert np.array_equal(seen, after("gridworld", "").observe(0))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# my maze\nS+", "line 1: 'm' is not a cell.*comment starts with //"),
        ("S.+\n\n..", "line 3: this row has 2 cells"),
        ("####\n#S +#", "line 2: only some cells have spaces"),
        ("S.+\n..s", "line 2: this is a second S"),
        ("S+" + "." * 31, "line 1: a map may have at most 32"),
        ("S\n+\n" + ".\n" * 31, "line 33: a map may have at most 32"),
        ("", "no start"),
        ("S..", "no path"),
        ("S#+", "no path"),
        ("S-+", "no path"),
    ],
)
def test_a_bad_map_is_refused_with_its_place_and_cause(tmp_path, text, message):
    with pytest.raises(UserError, match=f"maze.txt.*{message}"):
        load_map(tmp_path, text)


def test_a_larger_map_allows_more_steps(tmp_path):
    game = load_map(tmp_path, "S" + "." * 30 + "+")
    assert game.max_steps > load_game("gridworld").max_steps
    assert exact.best_return(game) == pytest.approx(1 - 30 * 0.02)


def test_pig_banks_on_a_hold_and_loses_the_turn_on_a_one():
    position = after("pig", "roll 6 roll 3 hold roll 5 roll 1")
    assert position.draw(0) == "First to 100\nSeat 0: 9 + 0 this turn\nSeat 1: 0"
    assert position.legal_moves() == [0]


def test_pig_ends_on_reaching_the_target_and_the_losers_share():
    position = after("pig:players=3,target=10", "roll 1 roll 4 hold roll 1 roll 1 roll 6")
    assert position.ended
    assert position.returns.tolist() == [-0.5, 1, -0.5]


def test_pig_looks_the_same_from_every_seat():
    first, second = after("pig:players=3", "roll 5"), after("pig:players=3", "roll 1 roll 5")
    assert np.array_equal(first.observe(0), second.observe(1))
    assert not np.array_equal(first.observe(0), first.observe(1))


def test_pig_to_two_is_won_by_the_first_roll_above_one():
    first_wins = (5 / 6) / (1 - 1 / 36)
    assert exact.best_return("pig:target=2") == pytest.approx(2 * first_wins - 1)


def test_pig_to_ten_has_the_known_value():
    assert (exact.best_return("pig:target=10") + 1) / 2 == pytest.approx(0.7094, abs=1e-4)


def test_only_the_best_pig_strategy_holds_its_own():
    game = "pig:target=10"
    assert exact.win_probability(game, exact.best_policy(game)) == pytest.approx(0.5)
    timid = exact.win_probability(game, lambda batch: [each.legal_moves()[-1] for each in batch])
    assert 0.1 < timid < 0.4
    with pytest.raises(AssertionError, match="illegal"):
        exact.win_probability(game, always(1))


@pytest.mark.parametrize(
    ("moves", "with_better_card", "with_worse_card"),
    [
        ("check check", 1, -1),
        ("bet call", 2, -2),
        ("bet fold", 1, 1),
        ("check bet call", 2, -2),
        ("check bet fold", -1, -1),
    ],
)
def test_kuhn_payoffs(moves, with_better_card, with_worse_card):
    for low, high in itertools.combinations("JQK", 2):
        for deal, won in ((f"{high} {low}", with_better_card), (f"{low} {high}", with_worse_card)):
            position = after("kuhn", f"{deal} {moves}")
            assert position.ended
            assert position.returns.tolist() == [won, -won]


def test_kuhn_deals_six_hands_equally_often():
    deals = exact.settled(Position.start(load_game("kuhn")))
    chances = {tuple(position.move_names()): chance for position, chance in deals}
    assert chances == pytest.approx(dict.fromkeys(itertools.permutations("JQK", 2), 1 / 6))


@pytest.mark.parametrize(
    ("seat", "lines"), [(0, ("Q J check bet", "Q K check bet")), (1, ("J Q bet", "K Q bet"))]
)
def test_kuhn_hides_the_opponents_card(seat, lines):
    one, other = (after("kuhn", line) for line in lines)
    assert one.draw(seat) == other.draw(seat)
    assert np.array_equal(one.observe(seat), other.observe(seat))
    redrawn = set()
    for seed in range(4):
        states = one.state.copy(), other.state.copy()
        for state in states:
            one.game.definition["resample"](state, seat, seed)
        assert np.array_equal(*states)
        redrawn.add(states[0].tobytes())
    assert redrawn == {one.state.tobytes(), other.state.tobytes()}
