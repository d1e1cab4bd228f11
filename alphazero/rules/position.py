"""One position of a game, for code that handles games one at a time."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from alphazero.errors import ContractError, RuleError, UserError
from alphazero.rules.contract import CHANCE
from alphazero.rules.faults import reports
from alphazero.rules.faults.reports import FAULTS, Route
from alphazero.rules.game import Game
from alphazero.rules.turns import turn_goes_on

SEEDS = 2**31  # Every seed that a game is given lies below this.
BAD_ANNOUNCEMENT = "announce must return a text, or None to tell the seat nothing."


@dataclass(frozen=True, eq=False)
class Position:
    """A state and how it was reached. It never changes, and it calls the rules as plain Python.

    Whatever they do wrong becomes a RuleError.
    """

    game: Game
    state: Any  # An array, or the game's own object.
    returns: np.ndarray  # [seats]: the discounted rewards so far
    rewards: np.ndarray  # [seats]: their plain sum
    history: tuple[tuple[int, int], ...] = ()  # (seat or CHANCE, move or outcome)
    steps: int = 0  # The turns that players have finished; chance does not count.
    ended: bool = False  # By the rules, as against by the step limit.
    origin: str = ""  # Where `history` begins, in the game's notation. Empty for the usual start.
    parts: int = 0  # The moves so far of a turn that is not finished.

    @classmethod
    def start(cls, game: Game) -> "Position":
        return cls(game, game.new_state(), np.zeros(game.seats), np.zeros(game.seats))

    @classmethod
    def set_up(cls, game: Game, text: str) -> "Position | None":
        """The position that `text` gives in the game's own notation, if it is in that notation."""
        if not game.has("read_position"):
            return None
        with game.blaming("read_position", None):
            state = game.definition["read_position"](text)
            if state is not None and not game.holds_objects:
                state = _as_state(game, state)
        if state is None:
            return None
        with game.blaming("write_position", Route(origin=text)):
            write = game.definition["write_position"] if game.has("write_position") else None
            origin = " ".join((write(state) if write else text).split())
        return replace(cls.start(game), state=state, origin=origin)

    def ask(self, rule: str, *arguments: Any) -> Any:
        """Call a rule that reads or shows the state. It may refuse with a UserError."""
        try:
            return self.game.definition[rule](*arguments)
        except UserError:
            raise
        except FAULTS as error:
            raise self._fault(rule, error) from error

    @cached_property
    def to_move(self) -> int:
        try:
            seat = int(self.game.definition["to_move"](self.state))
            if not (self.ended or CHANCE <= seat < self.game.seats):
                raise ContractError(reports.BAD_SEAT)
            if seat == CHANCE and not (self.ended or self.game.has_chance):
                raise ContractError(reports.NO_CHANCE)
        except FAULTS as error:
            raise self._fault("to_move", error) from error
        return seat

    @cached_property
    def key(self) -> bytes:
        """The same for equal states. Objects count as equal if every seat sees them alike."""
        if not self.game.holds_objects:
            return bytes(self.state.tobytes())
        views = [self.observe(seat).tobytes() for seat in range(self.game.seats)]
        return b"".join([*views, b"" if self.ended else b"%d" % self.to_move])

    @property
    def awaits_chance(self) -> bool:
        return not self.ended and self.to_move == CHANCE

    @property
    def mid_turn(self) -> bool:
        """Whether the next move is a further part of the turn that the last one belongs to."""
        return self.parts > 0

    @property
    def over(self) -> bool:
        at_limit = self.steps >= self.game.max_steps or self.parts >= self.game.longest_turn
        return self.ended or (at_limit and not self.awaits_chance)

    @property
    def cut_off(self) -> bool:
        """Whether it is the step limit that ends the game here."""
        return self.over and not self.ended

    @property
    def last_move(self) -> int | None:
        return next((move for seat, move in reversed(self.history) if seat != CHANCE), None)

    def legal_moves(self) -> list[int]:
        """The mover's moves, or the outcomes that chance can have."""
        if self.awaits_chance:
            return list(self.outcomes())
        legal = np.zeros(self.game.num_moves, np.int32)
        try:
            self.game.definition["legal_moves"](self.state, legal)
            moves = np.flatnonzero(legal).tolist()
            if not (moves or self.over or (self.origin and not self.history)):
                raise ContractError(reports.NO_LEGAL_MOVE)  # Only a position that was set up may.
        except FAULTS as error:
            raise self._fault("legal_moves", error) from error
        return moves

    def outcomes(self) -> dict[int, float]:
        """The probability of each outcome, in a game that lists them."""
        probabilities = np.zeros(self.game.num_outcomes)
        try:
            self.game.definition["chance_outcomes"](self.state, probabilities)
            chances = probabilities.tolist()
            if not (0 < sum(chances) < math.inf and min(chances) > -reports.ROUNDING):
                raise ContractError(reports.BAD_PROBABILITIES)
        except FAULTS as error:
            raise self._fault("chance_outcomes", error) from error
        return {index: chance for index, chance in enumerate(chances) if chance > 0}

    def observe(self, seat: int) -> np.ndarray:
        try:
            view = np.array(self.game.definition["observe"](self.state, seat), np.float32)
            if view.shape != self.game.observation_shape:
                raise ContractError(reports.BAD_SHAPE)
            if not (self.game.builtin or np.isfinite(view).all()):
                raise ContractError(reports.BAD_OBSERVATION)
        except FAULTS as error:
            raise self._fault("observe", error) from error
        return view

    def play(self, move: int) -> "Position":
        """The position after a legal move or outcome. Legality is the caller's to check."""
        state, rewards, step = (
            self.copy_of_state(),
            np.zeros(self.game.seats),
            (self.to_move, int(move)),
        )
        try:
            ended = bool(self.game.definition["play"](state, int(move), rewards))
            if not (self.game.builtin or np.isfinite(rewards).all()):
                raise ContractError(reports.BAD_REWARD)
        except FAULTS as error:
            raise self._fault("play", error, step) from error
        by_chance = self.to_move == CHANCE  # Its rewards belong to the turn before.
        after = replace(
            self,
            state=state,
            returns=self.returns + self.game.discount ** max(self.steps - by_chance, 0) * rewards,
            rewards=self.rewards + rewards,
            history=(*self.history, step),
            steps=self.steps + (not by_chance),
            ended=ended,
            parts=0,
        )
        if not ended and turn_goes_on(self.game.seats, self.to_move, after.to_move):
            return replace(after, steps=self.steps, parts=self.parts + 1)
        return after

    def copy_of_state(self) -> Any:
        try:
            return self.game.copy(self.state)
        except FAULTS as error:
            raise self._fault("copy", error) from error

    def draw_outcome(self, rng: np.random.Generator) -> int:
        if not self.game.has("chance_outcomes"):
            return int(rng.integers(SEEDS))
        outcomes = self.outcomes()
        weights = np.array(list(outcomes.values()))
        return int(rng.choice(list(outcomes), p=weights / weights.sum()))

    def settle_chance(self, rng: np.random.Generator) -> "Position":
        """Let chance act until a player is to move or the game ends."""
        position = self
        for _ in range(reports.LONGEST_CHANCE_RUN):
            if not position.awaits_chance:
                return position
            position = position.play(position.draw_outcome(rng))
        raise position._fault("play", ContractError(reports.ENDLESS_CHANCE))

    def move_names(self) -> list[str]:
        """The history by name. Sampled chance has no names, and is left out."""
        game = self.game
        return [
            game.outcome_names[move] if seat == CHANCE else game.move_names[move]
            for seat, move in self.history
            if seat != CHANCE or game.outcome_names
        ]

    def announce(self, move: int, seat: int) -> str:
        """What `seat` is told when this move or outcome is played here. Empty for nothing.

        A move's text follows the mover's name, as in "bids a card".
        """
        game, mover = self.game, self.to_move
        if game.has("announce"):
            text = self.ask("announce", self.state, int(move), seat)
            if not isinstance(text, str | None):
                raise self._fault("announce", ContractError(BAD_ANNOUNCEMENT))
            return text or ""
        if mover == CHANCE:
            return game.outcome_names[move] if game.outcome_names and not game.hidden else ""
        if mover == seat or mover in game.open_seats:
            return f"plays {game.move_names[move]}"
        return "" if self.mid_turn else "moves"  # How many parts a turn has may be secret too.

    def last_move_seen_by(self, seat: int) -> int | None:
        """None if that move may be sealed."""
        mover = next((mover for mover, _ in reversed(self.history) if mover != CHANCE), seat)
        is_known = mover == seat or self.over or mover in self.game.open_seats
        return self.last_move if is_known else None

    def draw(self, seat: int) -> str:
        """The position as text, showing only what `seat` may see."""
        if self.game.has("draw"):
            return str(self.ask("draw", self.state, seat, self.last_move_seen_by(seat)))
        has_text = type(self.state).__str__ is not object.__str__ or (
            type(self.state).__repr__ is not object.__repr__
        )
        if self.game.hidden or not has_text:
            return str(self.observe(seat))
        try:
            return str(self.state)
        except FAULTS as error:
            raise self._fault("str(state)", error) from error

    def _fault(self, rule: str, error: BaseException, *steps: tuple[int, int]) -> RuleError:
        route = Route.of(self.game.definition, (*self.history, *steps), self.origin)
        return reports.located(self.game.name, rule, error, route)


def _as_state(game: Game, numbers: Any) -> np.ndarray:
    state, like = np.array(numbers, game.initial_state.dtype, order="C"), game.initial_state
    if state.size != like.size:
        raise ContractError(f"read_position returned the shape {state.shape}, not {like.shape}.")
    return state
