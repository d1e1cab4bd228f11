"""Depth-first search: minimax with alpha-beta pruning, backward induction, expectation at chance.

It keeps its own stack, so it can pause for the clock, and because Numba caches no recursion.
Every value is a return counted from the root, one entry a seat. So no code flips a sign, and
rewards and the discount never shift the window.
"""

import math
from typing import NamedTuple

import numpy as np

from alphazero.jit.kernels import entry_kernel, kernel
from alphazero.rules.compiled import calls
from alphazero.rules.compiled.calls import Rules
from alphazero.rules.contract import CHANCE
from alphazero.rules.game import Game
from alphazero.rules.position import Position
from alphazero.rules.stepping.steps import blank_words, copy, settle_chance, turn_goes_on
from alphazero.search.options import Options
from alphazero.search.rollouts import clear, estimate_value
from alphazero.search.scratch import Scratch

HASTE = 1 - 1e-10  # A discount too small to show, which prefers quick wins and slow losses.
TOLERANCE = 1e-7  # More than HASTE and rounding can add up to, as a share of the largest return.
LISTED_CHANCE_RUN = 8  # After this many outcomes in a row, the rest are sampled.

FRAME = np.dtype(
    [(name, "i8") for name in ("seat", "count", "next", "moves_left", "chance_run")]
    + [("turns_left", "i8"), ("parts_left", "i8")]  # Before the game is cut off.
    + [("weight", "f8")]  # The discount on the rewards of the move into this position.
    + [("next_weight", "f8")]  # That of the next move by a player.
    + [("alpha", "f8"), ("beta", "f8")]  # The window on seat 0's value.
    + [("exact", "?")]  # No estimate lies under it.
    + [("won", "?")],  # The mover is sure of the highest return, whatever was estimated.
    align=True,
)
# `can_deepen`: the depth has stopped some line before the step limit did.
PROGRESS = np.dtype(
    [
        ("top", "i8"),
        ("positions", "i8"),
        ("longest_turn", "i8"),
        ("zero_sum", "?"),
        ("can_deepen", "?"),
    ],
    align=True,
)


class Stack(NamedTuple):
    """The positions from the root to where the search stands."""

    progress: np.ndarray  # [1] PROGRESS
    frames: np.ndarray  # [frames] FRAME
    states: np.ndarray  # [frames, words]
    moves: np.ndarray  # [frames, width]: moves or outcomes, in the order of their search
    chances: np.ndarray  # [frames, outcomes]
    gathered: np.ndarray  # [frames, seats]: the discounted rewards since the root
    values: np.ndarray  # [frames, seats]: the best so far, or at chance the sum so far
    cutoffs: np.ndarray  # [seats, moves]: how much pruning each move has caused


def new_stack(game: Game, depth: int) -> Stack:
    frames = 1 + depth * (1 + LISTED_CHANCE_RUN * game.has_chance)
    return Stack(
        progress=np.zeros(1, PROGRESS),
        frames=np.zeros(frames, FRAME),
        states=np.zeros((frames, len(blank_words(game))), np.uint64),
        moves=np.zeros((frames, game.width), np.int32),
        chances=np.zeros((frames, game.num_outcomes)),
        gathered=np.zeros((frames, game.seats)),
        values=np.zeros((frames, game.seats)),
        cutoffs=np.zeros((game.seats, game.num_moves)),
    )


def begin(
    stack: Stack, root: Position, state: np.ndarray, move: int, depth: int, floor: float
) -> None:
    """Set up the search of one root move. If it is worth `floor` or less, a bound will do."""
    seat, game = root.to_move, root.game
    left = game.max_steps - root.steps, game.longest_turn - root.parts
    alpha, beta = (floor, math.inf) if seat == 0 else (-math.inf, -floor)
    stack.frames[0] = (seat, 1, 0, depth, 0, *left, 1.0, 1.0, alpha, beta, True, False)
    stack.states[0], stack.moves[0, 0], stack.values[0] = state, move, -math.inf
    stack.progress["longest_turn"] = game.longest_turn
    stack.progress["top"] = stack.progress["positions"] = 0


@kernel
def next_move(stack: Stack, top: int) -> int:
    """Take the untried move that has caused the most pruning elsewhere."""
    frame, moves = stack.frames[top], stack.moves[top]
    place = frame["next"]
    frame["next"] += 1
    if frame["seat"] != CHANCE:
        cutoffs = stack.cutoffs[frame["seat"]]
        for other in range(place + 1, frame["count"]):
            if cutoffs[moves[other]] > cutoffs[moves[place]]:
                moves[place], moves[other] = moves[other], moves[place]
    return moves[place]


@kernel
def gather(stack: Stack, top: int, weight: float, rewards: np.ndarray) -> None:
    for seat in range(len(rewards)):
        stack.gathered[top, seat] += weight * rewards[seat]


@kernel
def list_branches(rules: Rules, stack: Stack, top: int) -> None:
    frame, state = stack.frames[top], stack.states[top]
    if frame["seat"] != CHANCE:
        frame["count"] = calls.legal_moves(rules, state, stack.moves[top])
        stack.values[top, frame["seat"]] = -math.inf
        return
    calls.chance_outcomes(rules, state, stack.chances[top])
    for outcome in range(rules.num_outcomes):
        if stack.chances[top, outcome] > 0:
            stack.moves[top, frame["count"]] = outcome
            frame["count"] += 1
    if frame["count"] == 0:
        raise ValueError("chance_outcomes gave no outcome a probability")
    clear(stack.values[top])
    frame["alpha"], frame["beta"] = -math.inf, math.inf  # A mean needs values, not bounds.


@kernel
def descend(rules: Rules, options: Options, stack: Stack, top: int, scratch: Scratch) -> None:
    """Fill frame `top` by its parent's next move. A leaf gets its value and no branches."""
    parent, frame, state = stack.frames[top - 1], stack.frames[top], stack.states[top]
    by_player = parent["seat"] != CHANCE
    frame["moves_left"] = parent["moves_left"] - by_player
    frame["chance_run"] = 0 if by_player else parent["chance_run"] + 1
    frame["weight"] = parent["next_weight"] if by_player else parent["weight"]
    frame["alpha"], frame["beta"] = parent["alpha"], parent["beta"]
    frame["exact"], frame["won"] = True, False
    frame["count"] = frame["next"] = 0
    copy(stack.states[top - 1], state)
    copy(stack.gathered[top - 1], stack.gathered[top])
    over = calls.play(rules, state, next_move(stack, top - 1), scratch.rewards)
    frame["seat"] = CHANCE if over else calls.to_move(rules, state)
    ends_turn = by_player and not turn_goes_on(rules.seats, parent["seat"], frame["seat"])
    frame["turns_left"] = parent["turns_left"] - ends_turn
    frame["parts_left"] = parent["parts_left"] - by_player
    if ends_turn:
        frame["parts_left"] = stack.progress[0]["longest_turn"]
    is_cut_off = min(frame["turns_left"], frame["parts_left"]) <= 0
    discount = (rules.discount if ends_turn else 1.0) * (HASTE if by_player else 1.0)
    frame["next_weight"] = parent["next_weight"] * discount
    if not over and frame["chance_run"] == LISTED_CHANCE_RUN:
        frame["exact"] = frame["seat"] != CHANCE
        over = settle_chance(rules, state, scratch.rewards, scratch.work)
        frame["seat"] = CHANCE if over else calls.to_move(rules, state)
    gather(stack, top, frame["weight"], scratch.rewards)
    if not over:
        if frame["seat"] == CHANCE or (frame["moves_left"] > 0 and not is_cut_off):
            list_branches(rules, stack, top)
            return
        copy(state, scratch.state)
        estimate_value(rules, options, scratch)
        gather(stack, top, frame["next_weight"], scratch.value)
        frame["exact"] = False
        stack.progress[0]["can_deepen"] |= not is_cut_off
    value = stack.values[top]
    copy(stack.gathered[top], value)
    if rules.seats == 2 and abs(value[0] + value[1]) > TOLERANCE * rules.scale:
        stack.progress[0]["zero_sum"] = False


@kernel
def ascend(rules: Rules, stack: Stack, top: int) -> None:
    """Hand the value of frame `top` to its parent, and close the parent if that settles it."""
    frame, parent = stack.frames[top], stack.frames[top - 1]
    value, best, seat = stack.values[top], stack.values[top - 1], parent["seat"]
    move = stack.moves[top - 1, parent["next"] - 1]
    exact = frame["exact"] or (frame["won"] and frame["chance_run"] < LISTED_CHANCE_RUN)
    parent["exact"] = parent["exact"] and exact
    if seat == CHANCE:
        for each in range(rules.seats):
            best[each] += stack.chances[top - 1, move] * value[each]
        return
    if value[seat] <= best[seat]:
        return
    copy(value, best)
    own_return = (value[seat] - stack.gathered[top - 1, seat]) / frame["weight"]
    parent["won"] = exact and own_return >= rules.highest - TOLERANCE * rules.scale
    settled = parent["won"] and frame["count"] == 0  # No win is quicker than one at once.
    if stack.progress[0]["zero_sum"]:
        if seat == 0:
            parent["alpha"] = max(parent["alpha"], value[0])
        else:
            parent["beta"] = min(parent["beta"], value[0])
        settled = settled or parent["alpha"] >= parent["beta"]
    if settled:
        stack.cutoffs[seat, move] += parent["moves_left"] ** 2
        parent["count"] = parent["next"]
        parent["exact"] = exact and parent["chance_run"] < LISTED_CHANCE_RUN


@entry_kernel
def search_on(rules: Rules, options: Options, stack: Stack, scratch: Scratch, quota: int) -> bool:
    """Visit up to `quota` more positions. Returns whether frame 0 has its value."""
    progress = stack.progress[0]
    while quota > 0:
        top = progress["top"]
        if stack.frames[top]["next"] < stack.frames[top]["count"]:
            descend(rules, options, stack, top + 1, scratch)
            progress["top"] += 1
            progress["positions"] += 1
            quota -= 1
        elif top == 0:
            return True
        else:
            ascend(rules, stack, top)
            progress["top"] -= 1
    return False
