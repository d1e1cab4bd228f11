"""Play random games, and report where a game's rules break the contract of docs/games.md."""

import math
import time
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from alphazero.errors import EndlessRuleError, RuleError
from alphazero.rules.checker.compiled import check_compiled
from alphazero.rules.checker.copies import Copies
from alphazero.rules.checker.hidden import OtherDeal, random_choice
from alphazero.rules.checker.leaks import OtherLine
from alphazero.rules.checker.move_table import MoveTable
from alphazero.rules.checker.report import FaultError, Finding, Report
from alphazero.rules.checker.steps import (
    Step,
    call,
    check_advice,
    check_announcements,
    check_drawing,
    raised_by,
    read_turn,
    read_views,
    same_state,
    same_turn,
    take_step,
)
from alphazero.rules.checker.symmetry import Mirror
from alphazero.rules.checker.turns import TurnClues
from alphazero.rules.compiled.comparison import load_kernel
from alphazero.rules.contract import CHANCE
from alphazero.rules.faults.reports import StepNames
from alphazero.rules.faults.watchdog import watched
from alphazero.rules.game import Game
from alphazero.rules.objects.parts import contents
from alphazero.rules.position import SEEDS
from alphazero.rules.turns import turn_goes_on, turn_starts

__all__ = ["Finding", "Report", "check_game"]

_CHANCE_STEPS = 5_000  # In a row. More than this counts as endless.
_REVISITS = 12  # Positions of each game that are asked about a second time.
_FAULTY_GAMES = 20  # Enough to find a short way to a fault.
Follower = Mirror | OtherDeal | OtherLine


def check_game(
    game: Game,
    games: int = 200,
    seed: int = 0,
    seconds: float | None = None,
    searched: Iterable[Sequence[int]] = (),
) -> Report:
    """Check `games` random games, or as many as fit in `seconds` once the rules are compiled.

    If they show no fault, go on to the `searched` games, each given as its moves and outcomes.
    """
    try:
        checker = _Checker(game, np.random.default_rng(seed), seconds)
    except RuleError as error:  # Met in the trial of the game's returns.
        return Report(game.name, 1, [Finding(error.problem, error.moves)])
    report, faults, faulty_games = Report(game.name), dict[str, Finding](), 0
    while report.games < games and faulty_games < _FAULTY_GAMES:
        report.games += 1
        try:
            with watched(game.definition):
                checker.check_one_game(report.games)
        except EndlessRuleError as error:  # Each further try would take as long.
            faults["endless"] = Finding(error.problem, tuple(checker.moves))
            break
        except FaultError as error:
            faulty_games += 1
            finding = Finding(str(error), tuple(checker.moves))
            if error.kind not in faults or len(checker.moves) < len(faults[error.kind].moves or ()):
                faults[error.kind] = finding
        if checker.out_of_time():
            break
    report.faults = list(faults.values()) or checker.follow(searched, report)
    if message := checker.clues.warning():
        report.warnings.append(Finding(message, checker.unclear_turn))
    if not report.faults and (message := checker.copies.warning()):
        report.warnings.append(Finding(message, None))
    if message := checker.table.warning():
        report.warnings.append(Finding(message, None))
    report.warnings += checker.leaks.values()
    if checker.rare_return:
        message = (
            f"Returns seldom leave -1 to 1, but one was {checker.rare_return:g}. Set RETURN_RANGE, "
            "or a search with proofs may take 1 for the best result."
        )
        report.warnings.append(Finding(message, None))
    return report


class _Checker:
    def __init__(self, game: Game, rng: np.random.Generator, seconds: float | None) -> None:
        self.game, self.rng = game, rng
        self.moves: list[str] = []  # What leads to the position under test.
        self.clues, self.copies, self.table = TurnClues(game), Copies(game), MoveTable(game)
        self.unclear_turn: tuple[str, ...] = ()
        self.rare_return = 0.0  # One beyond the range that a few random games suggested.
        self.leaks: dict[str, Finding] = {}
        self._names = StepNames(game.definition)
        self._seen: dict[int, np.ndarray] = {}
        if game.linked.compiled:  # All compiling is done before the clock starts.
            load_kernel()
        self._deadline = math.inf if seconds is None else time.monotonic() + seconds

    def out_of_time(self) -> bool:
        return time.monotonic() > self._deadline

    def follow(self, searched: Iterable[Sequence[int]], report: Report) -> list[Finding]:
        """The first fault that the search meets, or that its games show."""
        try:
            for script in searched:
                report.searched_games += 1
                try:
                    with watched(self.game.definition):
                        self.check_one_game(report.searched_games, script)
                except EndlessRuleError as error:
                    return [Finding(error.problem, tuple(self.moves))]
        except FaultError as error:
            return [Finding(str(error), tuple(self.moves))]
        except RuleError as error:
            report.searched_games += 1
            return [Finding(error.problem, error.moves)]
        return []

    def check_one_game(self, number: int, script: Sequence[int] = ()) -> None:
        """It follows `script` as far as that goes, and random moves from there."""
        self.moves = []
        game, state = self.game, call(self.game, "start")
        state = state if game.holds_objects else np.array(state, order="C")
        if not self._is_first(state):
            raise FaultError("start must always return the same state. Deal on CHANCE turns.")
        followers = self._followers(number)
        self.table.check()
        steps = self._play(state, followers, script)
        self.table.watch(steps)
        self._revisit(steps)
        self._check_returns(steps)

    def _is_first(self, state: Any) -> bool:
        game = self.game
        if not game.holds_objects:
            return np.array_equal(state, game.initial_state)
        if game.adapted:
            return same_state(game, state, game.initial_state)
        # A shuffled deck shows in no observation. What a rule has cached since does not count.
        return contents(state, "") == contents(call(game, "start"), "")

    def _followers(self, number: int) -> list[Follower]:
        game = self.game
        followers: list[Follower] = [OtherDeal(game, self.rng)] if game.has("resample") else []
        if game.hidden and not game.adapted:  # A library's mask is a part of its observation.
            followers.append(OtherLine(game, self.rng, self.leaks))
        try:
            others = len(game.symmetries[0]) - 1
        except Exception as error:
            raise raised_by("symmetries", error) from error
        if others:
            followers.append(Mirror(game, 1 + number % others, self._seen))
        return followers

    def _play(self, state: Any, followers: list[Follower], script: Sequence[int]) -> list[Step]:
        game = self.game
        steps: list[Step] = []
        played = parts = chance_run = 0
        last_move = None
        while not (steps and self.out_of_time()):
            turn, seed = read_turn(game, state), int(self.rng.integers(SEEDS))
            chance_run = chance_run + 1 if turn.mover == CHANCE else 0
            if chance_run > _CHANCE_STEPS:
                del self.moves[10 - _CHANCE_STEPS :]
                raise FaultError(
                    f"The game does not end: chance acted {_CHANCE_STEPS:,} times in a row. "
                    "After an outcome, play must hand the turn to a seat."
                )
            if turn.mover != CHANCE:
                goes_on = turn_goes_on(game.seats, _mover(steps, len(steps) - 1), turn.mover)
                played, parts = (played, parts + 1) if goes_on else (played + 1, 0)
                if played > game.max_steps or parts == game.longest_turn:
                    if not script:  # Good play may well last longer than random play.
                        self._check_cut_off(steps)
                    break
                check_advice(game, turn, seed)
                if seed % 8 == 0:  # Drawing is slow, so take a sample.
                    check_drawing(game, state, turn.mover, last_move)
                if self.clues.add(turn):
                    self.unclear_turn = tuple(self.moves)
            move = script[len(steps)] if len(steps) < len(script) else random_choice(turn, self.rng)
            self.moves.append(self._names.of(turn.mover, move))
            if game.holds_objects and (len(steps) < 2 or seed % 8 == 0):  # This is slow too.
                self.copies.check(turn, move)
            check_announcements(game, turn, move)
            steps.append(step := take_step(game, turn, move))
            check_compiled(game, step, seed)
            for follower in followers:
                follower.follow(step)
            state = step.after
            if turn.mover != CHANCE:
                last_move = move
            if step.ended:
                read_views(game, state)
                check_drawing(game, state, 0, last_move)
                break
        return steps

    def _check_cut_off(self, steps: list[Step]) -> None:
        if "MAX_STEPS" not in self.game.definition:
            self._revisit(steps)  # A likelier cause, if it finds one.
            raise FaultError(
                f"The game does not end within {self.game.max_steps:,} turns. Return True from "
                "play when it is over, or set MAX_STEPS if long games are meant to be cut off."
            )

    def _revisit(self, steps: list[Step]) -> None:
        """Ask about earlier positions out of order, as a search does. No answer may change."""
        moves = self.moves
        for index in self.rng.permutation(len(steps))[:_REVISITS]:
            self.moves = moves[: index + 1]
            if not self._repeats(steps[index]):
                if self.copies.shared:
                    raise self.copies.fault(self.copies.shared)
                raise FaultError(
                    "There is hidden state outside the state: the same state and move gave "
                    "another answer the second time. Keep all that changes in the state, "
                    "not in a global, and take randomness from CHANCE turns."
                )
        self.moves = moves

    def _repeats(self, step: Step) -> bool:
        try:
            again = take_step(self.game, read_turn(self.game, step.turn.state), step.move)
        except FaultError:  # The first time, the same calls passed.
            return False
        return (
            same_turn(again.turn, step.turn)
            and again.ended == step.ended
            and same_state(self.game, again.after, step.after)
            and np.array_equal(again.rewards, step.rewards)
        )

    def _check_returns(self, steps: list[Step]) -> None:
        game = self.game
        if not steps[-1].ended and self.out_of_time():
            return  # The rewards still to come might bring the return back in range.
        low, high = game.lowest, game.highest
        if not steps[-1].ended:  # A game that was cut off may have paid nothing yet.
            low, high = min(low, 0), max(high, 0)
        slack, returns = 1e-6 * game.scale, np.zeros(game.seats)
        for index, step in reversed(list(enumerate(steps))):
            returns = returns + step.rewards
            for seat in np.flatnonzero((returns < low - slack) | (returns > high + slack)):
                if not game.declared_range:
                    self.rare_return = float(returns[seat])
                    return
                raise FaultError(
                    "Rewards lie outside RETURN_RANGE:",
                    f"seat {seat} got a return of {returns[seat]:g}, but the range is "
                    f"({game.lowest:g}, {game.highest:g}). Widen it, or mend the rewards.",
                )
            if turn_starts(game.seats, _mover(steps, index - 1), step.turn.mover):
                returns *= game.discount


def _mover(steps: list[Step], index: int) -> int:
    return steps[index].turn.mover if index >= 0 else CHANCE
