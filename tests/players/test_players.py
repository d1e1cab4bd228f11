"""Descriptions of players, the other parsers, and which player suits which game."""

import contextlib
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tiny_games import analyze, builtin, player, random_evaluator, sampled_gamble

from alphazero import UserError, limits, paths
from alphazero.files.keyvalues import convert, parse_pairs
from alphazero.players.registry import KINDS, parse_player, spec_class
from alphazero.players.specs import PlayerSpec
from alphazero.rules.notation import position_after
from alphazero.rules.position import Position

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)
KEYS = {name: rule for kind in KINDS for name, rule in spec_class(kind).keys().items()}
WORDS = [str(word) for rule in KEYS.values() for word in rule["allowed"]]
values = st.sampled_from([*WORDS, "true", "off", "", "nan", "1e999", "-1", "2"]) | st.text()


def test_defaults_and_spelling():
    spec = parse_player(" UCT: Sims = 50 , policy=Sample ")
    assert (type(spec), spec.sims, spec.policy, spec.final) == (
        spec_class("uct"),
        50,
        "sample",
        "robust",
    )
    assert parse_player("uct:seconds=1").sims == limits.SIMULATIONS
    assert parse_player("flat:seconds=1,rollouts=5").rollouts == 5
    assert (
        parse_player("az:checkpoint=my runs/a, b/\u00e9,sims=3").checkpoint == "my runs/a, b/\u00e9"
    )


@pytest.mark.parametrize(
    ("description", "message"),
    [
        ("utc", "Did you mean 'uct'"),
        ("uct:sim=5", "Did you mean 'sims'"),
        ("uct:5", "key=value"),
        ("uct:sims=many", "whole number"),
        ("uct:sims=99999999999", "at most"),
        ("uct:sims=1,sims=2", "twice"),
        ("uct:sims=0", "bare network"),
        ("uct:tree=", "no value"),
        ("random:sims=5", "Unknown key"),
        ("flat:leaf=network", "cannot use a network"),
        ("uct:gumbel=4", "policy=puct"),
        ("uct:lookahead=2,proofs=false", "needs proofs"),
        ("uct:seconds=1,final=max-robust", "past its budget"),
        ("uct:epsilon=0.2", "'epsilon' has no effect"),
        ("uct:epsilon=0", "'epsilon' has no effect"),
        ("uct:policy=greedy,c=1", "'c' has no effect"),
        ("flat:c=1", "'c' has no effect"),
        ("uct:mix=0.2", "'mix' has no effect"),
        ("uct:checkpoint=x", "'checkpoint' has no effect"),
        ("uct:batch=4", "'batch' has no effect"),
        ("az:rollouts=4", "'rollouts' has no effect"),
        ("alphabeta:leaf=heuristic,rollouts=4", "'rollouts' has no effect"),
        ("az:gumbel=4,seconds=1", "'seconds' has no effect"),
        ("az:sims=0,final=max", "'final' has no effect"),
    ],
)
def test_a_bad_description_is_refused_with_the_cause(description, message):
    with pytest.raises(UserError, match=message):
        parse_player(description)


@pytest.mark.parametrize(
    ("game", "description", "message"),
    [
        ("kuhn", "alphabeta", "hidden information"),
        ("kuhn", "az:sims=9", "hidden information"),
        ("kuhn", "uct:proofs=true", "exact outcomes"),
        ("kuhn", "uct:reuse=true", "exact outcomes"),
        ("kuhn", "uct:tree=x", "exact outcomes"),
        (sampled_gamble(0.5), "alphabeta", "only be sampled"),
        (sampled_gamble(0.5), "az:lookahead=1", "only be sampled"),
        ("tictactoe", "uct:leaf=heuristic", "needs a heuristic"),
        ("tictactoe", "uct:seeding=5", "needs a heuristic"),
        ("tictactoe", "alphabeta:leaf=heuristic", "needs a heuristic"),
        ("tictactoe", "flat:leaf=heavy", "heavy_move"),
        ("tictactoe", "az:sims=0,lookahead=2", "runs no search"),
        ("tictactoe", "human", "terminal"),
        ("pig", "uct:lookahead=2", "lookahead=1"),
        ("gridworld", "alphabeta:prune=true", "two seats"),
    ],
)
def test_a_player_that_cannot_work_for_a_game_is_refused(game, description, message):
    with pytest.raises(UserError, match=message):
        player(game, description)


@pytest.mark.parametrize(
    ("base", "keys"),
    [
        ("uct:sims=200", "c=0.5 policy=sample policy=epsilon policy=greedy"),
        ("uct:sims=200", "policy=uniform policy=puct leaf=heavy leaf=heuristic leaf=network"),
        ("uct:sims=200", "rollouts=3 seeding=5 proofs=true lookahead=2"),
        ("uct:sims=200,policy=epsilon", "epsilon=0.5"),
        ("az:sims=200", "c=3 policy=ucb1 leaf=rollout proofs=false lookahead=1 gumbel=4 batch=1"),
        ("az:sims=200", "prior_temperature=3"),
        ("flat:rollouts=20", "policy=ucb1 policy=greedy policy=sample leaf=heavy leaf=heuristic"),
        ("alphabeta:depth=3", "leaf=rollout leaf=heavy rollouts=3 prune=false"),
    ],
)
def test_each_key_changes_the_search(base, keys):
    def think(description):
        network = parse_player(description).leaf == "network"
        evaluator = random_evaluator(builtin("connect4")) if network else None
        return analyze("connect4", description, "4435", evaluator=evaluator)

    assert think(base) == think(base)
    for key in keys.split():
        assert think(f"{base},{key}") != think(base), key


def test_the_manual_lists_every_kind_and_key():
    pages = [paths.PACKAGE.parent / "docs" / name for name in ("players.md", "chess.md")]
    manual = "".join(page.read_text("utf-8") for page in pages)
    assert {*KINDS, *KEYS} <= set(re.findall(r"^\| `(\w+)`", manual, re.MULTILINE))


@seeded
@given(
    st.sampled_from(list(KINDS)),
    st.dictionaries(st.sampled_from(list(KEYS)), values, max_size=2),
)
def test_any_description_is_refused_or_within_range(kind, pairs):
    with contextlib.suppress(UserError):
        spec = parse_player(kind + ":" + ",".join(f"{key}={text}" for key, text in pairs.items()))
        assert spec.given <= spec.keys().keys()
        for key in spec.given:
            value, allowed = getattr(spec, key), KEYS[key]["allowed"]
            assert isinstance(value, KEYS[key]["kind"])
            if allowed:
                assert (
                    value in allowed
                    if isinstance(value, str)
                    else allowed[0] <= value <= allowed[1]
                )


@seeded
@given(st.integers(1, limits.SIMULATIONS), st.floats(0, 1000), st.sampled_from([",", " , "]))
def test_numbers_survive_a_description(sims, c, comma):
    spec = parse_player(f"uct:sims={sims}{comma}c={c}")
    assert (spec.sims, spec.c) == (sims, c)


names = st.text("abc_", min_size=1, max_size=4)


@seeded
@given(st.dictionaries(names, st.text().filter(lambda text: '"' not in text), max_size=4))
def test_quoted_values_survive_whatever_they_hold(pairs):
    assert parse_pairs(",".join(f'{key}="{text}"' for key, text in pairs.items())) == pairs


@seeded
@given(st.dictionaries(names, st.text("ab ,:/\\.\u00e9").map(str.strip), max_size=4))
def test_paths_need_no_quotes(pairs):
    assert parse_pairs(",".join(f"{key}={text}" for key, text in pairs.items())) == pairs


@seeded
@given(st.text("a=,'\" 1.e-\n") | st.text(), st.sampled_from([bool, int, float]))
def test_any_text_is_refused_or_read(text, kind):
    with contextlib.suppress(UserError):
        assert all(key == key.lower() for key in parse_pairs(text))
    with contextlib.suppress(UserError):
        assert type(convert("key", text, kind)) is kind
    with contextlib.suppress(UserError):
        assert isinstance(parse_player(text), PlayerSpec)


games = st.sampled_from(["connect4", "gridworld:slip=0.1", "pig:target=20", "kuhn", "othello"])


@seeded
@given(
    games,
    st.lists(st.integers(0, 99), max_size=12),
    st.sampled_from([" ", ",", " ,\t"]),
    st.booleans(),
)
def test_moves_read_back_as_they_were_played(name, choices, separator, upper):
    position = Position.start(builtin(name))
    for choice in choices:
        if not position.over:
            legal = position.legal_moves()
            position = position.play(legal[choice % len(legal)])
    text = separator.join(position.move_names())
    again = position_after(position.game, text.upper() if upper else text.lower())
    assert again.history[: len(position.history)] == position.history


@seeded
@given(games, st.text("1478 ,-d3JKup") | st.text())
def test_any_moves_are_refused_or_legal(name, text):
    position = Position.start(builtin(name))
    with contextlib.suppress(UserError):
        for _, move in position_after(position.game, text).history:
            assert not position.over and move in position.legal_moves()
            position = position.play(move)


@pytest.mark.parametrize(("kind", "policy"), [("az", "puct"), ("uct", "ucb1"), ("flat", "uniform")])
def test_naming_the_default_policy_changes_nothing(kind, policy):
    assert parse_player(f"{kind}:policy={policy}").final == parse_player(kind).final
    assert parse_player(f"{kind}:policy=epsilon").final == "robust"
