"""What holds of every tree, in random small games."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tiny_games import builtin, minimax, random_duel, random_evaluator, random_general_game

from alphazero.rules.position import Position
from alphazero.rules.stepping.steps import state_words
from alphazero.search.expansion import LARGE_TREE
from alphazero.search.options import LEAST_VISITED, NETWORK, ROLLOUT, Options
from alphazero.search.search import Search
from alphazero.search.tree import NO_CHILD, ROOT, WAITING

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)
seeds = st.integers(0, 10**6)
games = st.one_of(
    st.builds(random_duel, seeds, with_chance=st.booleans()),
    st.builds(random_general_game, seeds, st.integers(1, 3)),
)
policies = st.sampled_from(range(LEAST_VISITED + 1))
leaves = st.sampled_from([ROLLOUT, NETWORK])


def searched(game, options, simulations, batch=1):
    search = Search(
        game,
        options,
        np.random.default_rng(0),
        expected_simulations=1,  # So that the tree has to grow.
        evaluator=random_evaluator(game) if options.leaf == NETWORK else None,
        leaves_per_tree=batch,
        cache_bytes=1000,
    )
    search.reset(state_words(game.initial_state)[None])
    search.run(simulations)
    return search


def branches(search, position, node=ROOT):
    """Each node below `node`, with the positions before and after the move into it."""
    for edge in search.children(node):
        if edge["child"] != NO_CHILD:
            after = position.play(edge["move"])
            yield edge["child"], position, after
            yield from branches(search, after, edge["child"])


@seeded
@given(games, policies, leaves, st.booleans(), st.integers(1, 80), st.integers(1, 4))
def test_visits_add_up(game, policy, leaf, proofs, simulations, batch):
    search = searched(game, Options(policy, leaf, proofs=proofs), simulations, batch)
    nodes = search.forest.nodes[0, : search.forest.header["node_count"][0]]
    assert nodes[ROOT]["visits"] == search.roots().visits.sum() == simulations
    assert not nodes["pending"].any() and (nodes["status"] != WAITING).all()
    for node, _, after in branches(search, Position.start(game)):
        edges = search.children(node)
        assert edges["move"].tolist() == (after.legal_moves() if len(edges) else [])
        if len(edges) and not nodes[node]["proof"]:
            below = nodes["visits"][edges["child"][edges["child"] != NO_CHILD]].sum()
            assert nodes[node]["visits"] == below + (not after.awaits_chance)
            assert edges["prior"].sum() == pytest.approx(1, abs=1e-5)


def test_a_large_tree_gives_edges_at_the_second_visit_and_loses_no_simulation():
    forest = searched(builtin("connect4"), Options(), 2 * LARGE_TREE).forest
    nodes = forest.nodes[0, 1 : forest.header["node_count"][0]]
    edges = forest.edges[0, : forest.header["edge_count"][0]]
    below = np.r_[0, np.cumsum(forest.nodes["visits"][0, edges["child"]] * (edges["child"] > 0))]
    inner = nodes[nodes["edge_count"] > 0]
    first, end = inner["first_edge"], inner["first_edge"] + inner["edge_count"]
    assert (inner["visits"] == 1 + below[end] - below[first]).all()
    late = nodes[LARGE_TREE:]
    assert late["edge_count"].any() and not late["edge_count"][late["visits"] == 1].any()


@seeded
@given(seeds, st.booleans(), policies, leaves, st.integers(0, 4), st.integers(1, 4))
def test_values_stay_in_range(seed, with_chance, policy, leaf, lookahead, batch):
    options = Options(policy, leaf, proofs=lookahead > 0, lookahead=lookahead)
    search = searched(random_duel(seed, with_chance=with_chance), options, 60, batch)
    assert np.abs(search.forest.values).max() <= 1
    assert search.roots().policy().sum() == pytest.approx(1)


@pytest.mark.parametrize("lookahead", range(5))
@seeded
@given(game=games, policy=policies, leaf=leaves, simulations=st.integers(0, 80))
def test_a_proven_result_agrees_with_minimax(lookahead, game, policy, leaf, simulations):
    options = Options(policy, leaf, proofs=True, lookahead=lookahead)
    assert_proofs_hold(searched(game, options, simulations, batch=3))


@pytest.mark.parametrize("lookahead", range(5))
def test_enough_simulations_prove_any_duel(lookahead):
    for seed in range(25):
        options = Options(LEAST_VISITED, proofs=True, lookahead=lookahead, stop_when_proven=True)
        search = searched(random_duel(seed, depth=6), options, 5000)
        assert search.roots().proven[0]
        assert_proofs_hold(search)


def assert_proofs_hold(search):
    game, start, roots = search.game, Position.start(search.game), search.roots()
    for node, before, after in branches(search, start):
        if search.forest.nodes[0, node]["proof"]:
            turns = before.steps - before.awaits_chance
            value = (minimax(after) - before.returns) / game.discount**turns
            assert search.forest.values[0, node] == pytest.approx(value, abs=1e-6)
    if roots.proven[0]:
        assert roots.value[0] == pytest.approx(minimax(start), abs=1e-6)
        assert minimax(start.play(roots.best_moves()[0])) == pytest.approx(minimax(start))
