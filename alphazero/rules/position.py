"""One position of a game, for code that handles games one at a time."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from alphazero.rules.contract import CHANCE
from alphazero.rules.game import Game

SEEDS = 2**31  # Every seed that a game is given lies below this.


@dataclass(frozen=True, eq=False)
class Position:
    """A state and how it was reached. It never changes, and it calls the rules as plain Python."""

    game: Game
    state: Any  # An array, or the game's own object.
    returns: np.ndarray  # [seats]: the discounted rewards so far
    rewards: np.ndarray  # [seats]: their plain sum
    history: tuple[tuple[int, int], ...] = ()  # (seat or CHANCE, move or outcome)
    steps: int = 0  # Moves by players; chance does not count.
    ended: bool = False  # By the rules, as against by the step limit.
    origin: str = ""  # Where `history` begins, in the game's notation. Empty for the usual start.

    @classmethod
    def start(cls, game: Game) -> "Position":
        return cls(game, game.new_state(), np.zeros(game.seats), np.zeros(game.seats))

    @classmethod
    def set_up(cls, game: Game, text: str) -> "Position | None":
        """The position that `text` gives in the game's own notation, if it is in that notation."""
        state = game.definition["read_position"](text) if game.has("read_position") else None
        if state is None:
            return None
        if not game.holds_objects:
            state = np.array(state, game.initial_state.dtype, order="C")
        origin = game.definition["write_position"](state) if game.has("write_position") else text
        return replace(cls.start(game), state=state, origin=" ".join(origin.split()))

    @cached_property
    def to_move(self) -> int:
        return int(self.game.definition["to_move"](self.state))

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
    def over(self) -> bool:
        return self.ended or (self.steps >= self.game.max_steps and not self.awaits_chance)

    @property
    def last_move(self) -> int | None:
        return next((move for seat, move in reversed(self.history) if seat != CHANCE), None)

    def legal_moves(self) -> list[int]:
        """The mover's moves, or the outcomes that chance can have."""
        if self.awaits_chance:
            return list(self.outcomes())
        legal = np.zeros(self.game.num_moves, np.int32)
        self.game.definition["legal_moves"](self.state, legal)
        return np.flatnonzero(legal).tolist()

    def outcomes(self) -> dict[int, float]:
        """The probability of each outcome, in a game that lists them."""
        probabilities = np.zeros(self.game.num_outcomes)
        self.game.definition["chance_outcomes"](self.state, probabilities)
        return {index: chance for index, chance in enumerate(probabilities.tolist()) if chance > 0}

    def observe(self, seat: int) -> np.ndarray:
        return np.array(self.game.definition["observe"](self.state, seat), np.float32)

    def play(self, move: int) -> "Position":
        """The position after a legal move or outcome. Legality is the caller's to check."""
        state, rewards = self.game.copy(self.state), np.zeros(self.game.seats)
        ended = bool(self.game.definition["play"](state, int(move), rewards))
        steps = self.steps + (self.to_move != CHANCE)
        return replace(
            self,
            state=state,
            returns=self.returns + self.game.discount ** max(steps - 1, 0) * rewards,
            rewards=self.rewards + rewards,
            history=(*self.history, (self.to_move, int(move))),
            steps=steps,
            ended=ended,
        )

    def draw_outcome(self, rng: np.random.Generator) -> int:
        if not self.game.has("chance_outcomes"):
            return int(rng.integers(SEEDS))
        outcomes = self.outcomes()
        weights = np.array(list(outcomes.values()))
        return int(rng.choice(list(outcomes), p=weights / weights.sum()))

    def settle_chance(self, rng: np.random.Generator) -> "Position":
        """Let chance act until a player is to move or the game ends."""
        position = self
        while position.awaits_chance:
            position = position.play(position.draw_outcome(rng))
        return position

    def move_names(self) -> list[str]:
        """The history by name. Sampled chance has no names, and is left out."""
        game = self.game
        return [
            game.outcome_names[move] if seat == CHANCE else game.move_names[move]
            for seat, move in self.history
            if seat != CHANCE or game.outcome_names
        ]

    def draw(self, seat: int) -> str:
        """The position as text, showing only what `seat` may see."""
        if self.game.has("draw"):
            return str(self.game.definition["draw"](self.state, seat, self.last_move))
        has_text = type(self.state).__str__ is not object.__str__ or (
            type(self.state).__repr__ is not object.__repr__
        )
        return str(self.state if has_text and not self.game.hidden else self.observe(seat))
