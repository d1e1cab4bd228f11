"""Whose moves are played in the open, in a game with hidden information.

It is decided once for the game. To decide move by move would itself tell a seat something.
"""

import contextlib
from collections.abc import Callable, Mapping
from itertools import islice
from typing import Any

import numpy as np

from alphazero.rules.contract import CHANCE
from alphazero.rules.faults.reports import LONGEST_CHANCE_RUN
from alphazero.rules.faults.watchdog import watched
from alphazero.rules.trials import Sizes, random_game, random_move

TRIAL_GAMES, TRIAL_PLAYS, MOST_ALTERNATIVES = 200, 1500, 8


def open_seats(
    rules: Mapping[str, Any], start: Any, copy: Callable[[Any], Any], sizes: Sizes
) -> frozenset[int]:
    """The seats whose every move, in random games, changed what each other seat observes."""
    rng, plays, seen, unseen = np.random.default_rng(0), 0, set[int](), set[int]()

    def views_after(state: Any, move: int, luck: int) -> list[bytes] | None:
        state, chance = copy(state), np.random.default_rng(luck)
        for _ in range(LONGEST_CHANCE_RUN):
            if rules["play"](state, move, np.zeros(sizes.seats)):
                break
            if rules["to_move"](state) != CHANCE:
                views = (rules["observe"](state, seat) for seat in range(sizes.seats))
                return [np.asarray(view, np.float32).tobytes() for view in views]
            move = random_move(rules, state, CHANCE, sizes, chance)
        return None

    def is_silent_part(state: Any, move: int, mover: int) -> bool:
        """Whether the turn goes on, and some other seat observes no trace of the move."""
        after = copy(state)
        if rules["play"](after, move, np.zeros(sizes.seats)) or rules["to_move"](after) != mover:
            return False
        others = (seat for seat in range(sizes.seats) if seat != mover)
        observe = rules["observe"]
        return any(np.array_equal(np.array(observe(state, n)), observe(after, n)) for n in others)

    def try_moves(state: Any) -> int:
        mover, legal = int(rules["to_move"](state)), np.zeros(sizes.moves, np.int32)
        if mover == CHANCE or mover in unseen:
            return 1
        rules["legal_moves"](state, legal)
        moves = rng.permutation(np.flatnonzero(legal))[:MOST_ALTERNATIVES].tolist()
        results = [views for move in moves if (views := views_after(state, move, plays))]
        if len(moves) > 1:  # Those that end the game are plain to see.
            others = [
                views for seat, views in enumerate(zip(*results, strict=True)) if seat != mover
            ]
            shows = all(len(set(views)) == len(views) for views in others)
            shows = shows and not any(is_silent_part(state, move, mover) for move in moves)
            (seen if shows else unseen).add(mover)
        return 1 + len(moves)

    with watched(rules), contextlib.suppress(Exception):  # The checker reports rules that fail.
        for _ in range(TRIAL_GAMES):
            state = copy(start)
            plays += try_moves(state)
            for step in islice(random_game(rules, state, sizes, rng), TRIAL_PLAYS):
                if not step.ends_game and plays < TRIAL_PLAYS:
                    plays += try_moves(state)
            if plays >= TRIAL_PLAYS:
                break
        return frozenset(seen - unseen)
    return frozenset()
