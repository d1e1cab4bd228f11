"""Games that hide something are found out, and games that only leave something out are not."""

import random

import numpy as np
import pytest
from sample_games import CARDS, load_source

from alphazero import CHANCE, UserError, analyze, check, load_game, paths, train
from alphazero.rules.checker.secrets import find_secret
from alphazero.rules.notation import position_after


class Table:
    """The state is a dict. A subclass says what chance and the moves do to it."""

    MOVES, SEATS, SAMPLED_CHANCE = 3, 2, False

    def start(self):
        return {"turn": 0, "dealing": self.SAMPLED_CHANCE, "pot": 0}

    def to_move(self, state):
        return CHANCE if state["dealing"] else state["turn"] % self.SEATS

    def legal_moves(self, state, legal):
        legal[:] = True

    def play(self, state, move, rewards):
        if state["dealing"]:
            state["dealing"] = False
            gain = self.deal(state, move)
        else:
            gain = self.act(state, move)
            state["turn"] += 1
        if gain is not None:
            rewards[:] = [gain, -gain][: self.SEATS]
        return gain is not None

    def observe(self, state, seat):
        return [state["turn"]]


class Ambush(Table):
    """The second seat's guess at the first move is only judged six moves later."""

    def act(self, state, move):
        state[state["turn"]] = move
        return None if state["turn"] < 7 else 1 - 2 * (state[0] == state[1])


class HigherBid(Table):
    def act(self, state, move):
        return np.sign(state["bid"] - move) if "bid" in state else state.update(bid=move)


class BlindRounds(Table):
    """Three rounds of rock, paper, scissors, with nothing shown until the end."""

    def act(self, state, move):
        if state["turn"] % 2:
            state["pot"] += (state["throw"] - move + 1) % 3 - 1
        state["throw"] = move
        return np.sign(state["pot"]) if state["turn"] == 5 else None


def numbers_by_globals(seed):
    np.random.seed(seed)
    return np.random.random(2)


DEALS = {
    "default_rng": lambda seed: np.random.default_rng(seed).random(2),
    "RandomState": lambda seed: np.random.RandomState(seed).permutation(200).reshape(2, -1)[:, :9],
    "Random": lambda seed: np.reshape(random.Random(seed).sample(range(52), 26), (2, -1)),
    "globals": numbers_by_globals,
    "digits": lambda seed: divmod(seed % 10**9, 10**5),
}


class Showdown(Table):
    """Random games never deal a seat the same hand twice."""

    SAMPLED_CHANCE = True

    def __init__(self, way):
        self.way = way

    def start(self):
        return super().start() | {"hands": np.zeros_like(DEALS[self.way](0))}

    def deal(self, state, seed):
        state["hands"] = np.array(DEALS[self.way](seed))

    def act(self, state, move):
        own, other = (np.sum(hand) * 7 % 1.01 for hand in state["hands"])
        return move * np.sign(own - other)

    def observe(self, state, seat):
        return np.ravel(state["hands"][seat])


class OpenShowdown(Showdown):
    def observe(self, state, seat):
        return np.ravel(state["hands"])


class Bandit(Table):
    """One arm pays more often. Only the odds of what follows a move differ."""

    SEATS, SAMPLED_CHANCE = 1, True

    def deal(self, state, seed):
        if "arm" not in state:
            return state.update(best=seed % 3)
        return float(seed % 10 < (9 if state["arm"] == state["best"] else 2))

    def act(self, state, move):
        state.update(arm=move, dealing=True)


class Shuttle(Table):
    """The observation leaves out a clock, and the places that may not be visited a third time."""

    def legal_moves(self, state, legal):
        legal[:] = [state.get(place, 0) < 2 or place == 0 for place in range(3)]

    def act(self, state, move):
        state.update({move: state.get(move, 0) + 1, "pot": move})
        return 1 - move if state["turn"] == 8 else None

    def observe(self, state, seat):
        return [state["pot"]]


class Tally(Table):
    """Each move adds to a score that the observation leaves out."""

    def act(self, state, move):
        state["pot"] += -move if state["turn"] % 2 else move
        return np.sign(state["pot"]) if state["turn"] == 7 else None


class Bag(Table):
    """Equal tiles leave the bag in different orders, which tells nothing about the next draw."""

    SEATS, SAMPLED_CHANCE = 1, True

    def start(self):
        return super().start() | {"bag": [0, 1, 2] * 4, "tile": 0}

    def deal(self, state, seed):
        state["tile"] = state["bag"].pop(seed % len(state["bag"]))

    def act(self, state, move):
        state["dealing"] = True
        return None if len(state["bag"]) > 4 else float(move == state["tile"])

    def observe(self, state, seat):
        return [state["tile"], *map(state["bag"].count, range(3))]


class Runners(Table):
    """Each seat moves one of three numbered runners. The board does not show their numbers."""

    def start(self):
        return super().start() | {"places": np.zeros((2, 3), int)}

    def act(self, state, move):
        own = state["places"][state["turn"] % 2]
        own[move] += 1
        return (-1) ** state["turn"] if own[move] == 3 else None

    def observe(self, state, seat):
        return np.sort(state["places"]).ravel()


class FixedPrices(Table):
    """The prices come from a fixed seed, so they are a part of the rules."""

    SEATS, SAMPLED_CHANCE = 1, True

    def deal(self, state, seed):
        state["prices"] = np.random.default_rng(5).random(3)

    def act(self, state, move):
        return state["prices"][move]


@pytest.mark.parametrize("game", [Ambush, HigherBid, BlindRounds, Bandit])
def test_hiding_is_found(game):
    assert find_secret(load_game(game))


@pytest.mark.parametrize("way", DEALS)
def test_a_big_deal_is_a_secret_unless_it_lies_open(way):
    assert find_secret(load_game(Showdown(way)))
    assert find_secret(load_game(OpenShowdown(way))) is None


@pytest.mark.parametrize("game", [Shuttle, Tally, Bag, Runners, FixedPrices])
def test_what_a_seat_could_work_out_is_no_secret(game):
    assert find_secret(load_game(game), thorough=True) is None


@pytest.mark.parametrize(
    "name", ["gym:CartPole-v1", "gym:MountainCar-v0", "pettingzoo:classic/tictactoe-v3"]
)
def test_open_environments_keep_no_secret(name):
    assert find_secret(load_game(name), thorough=True) is None


@pytest.mark.parametrize("name", ["go", "pig", "2048"])
def test_a_copy_of_a_built_in_game_keeps_no_secret(tmp_path, name):
    assert find_secret(load_source(tmp_path, (paths.GAMES / f"{name}.py").read_text())) is None


def test_the_generators_are_as_before_afterwards():
    def draws():
        return [np.ravel(deal(3)).tolist() for deal in DEALS.values()], np.random.RandomState

    before = draws()
    find_secret(load_game(Showdown("default_rng")))
    assert draws() == before


def test_check_shows_two_lines_that_can_be_replayed(tmp_path):
    game = load_source(tmp_path, CARDS + "del resample\n")
    [fault] = check(game, games=5)["faults"]
    lines = [line.split() for line in fault["message"].splitlines()[1:3]]
    before = [position_after(game, " ".join(line[:-1])) for line in lines]
    after = [position_after(game, " ".join(line)) for line in lines]
    assert fault["moves"] == lines[0][:-1]
    assert before[0].observe(0) == before[1].observe(0)
    assert lines[0][-1] == lines[1][-1]
    assert after[0].returns != after[1].returns


@pytest.mark.parametrize(
    ("declaration", "words"), [("", "observation hides"), ("HIDDEN = True", "hidden information")]
)
def test_no_search_without_resample_and_no_training_without_a_declaration(
    empty_home, declaration, words
):
    game = load_source(empty_home, f"{CARDS}del resample\n{declaration}\n")
    for player in ("uct", "flat", "alphabeta", "az:sims=9"):
        with pytest.raises(UserError, match=words):
            analyze(game, "A B", player=player)
    if not declaration:
        with pytest.raises(UserError, match=words):
            train(game, iterations=1)
    assert analyze(game, "A B", player="random")["best"] in "abc"


def test_a_class_that_says_hidden_passes_the_check():
    class Declared(HigherBid):
        HIDDEN = True

    assert check(Declared, games=5)["faults"] == []
