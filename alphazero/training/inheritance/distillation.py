"""Giving a new learner what earlier weights know, before its self-play begins."""

import logging
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alphazero.evaluator import Evaluator
from alphazero.network.backends import choice
from alphazero.network.backends.typical_inputs import random_inputs
from alphazero.network.kind import kind_of
from alphazero.network.shape import Shape
from alphazero.network.weights import Weights
from alphazero.rules.game import Game
from alphazero.training.dispatcher import Dispatcher
from alphazero.training.learning.learner import Learner
from alphazero.training.replay import Replay, Samples, apply_symmetries, size
from alphazero.training.selfplay.games import SelfPlay
from alphazero.training.settings import configuration
from alphazero.training.settings.schema import Settings
from alphazero.training.targets.policy import from_logits

log = logging.getLogger("alphazero")

SHARE_OF_RUN, MOST_STEPS = 0.5, 20_000
GROWING_STEPS = 500  # A network that keeps half of each weight soon catches up.
ROUND_POSITIONS = 1024
CLOSE_ENOUGH = 0.02  # Of the policy's loss, above the least that it can be.
# The teacher plays by its bare policy, which Gumbel search over one move draws from.
BARE_PLAY = {"search.gumbel_moves": 1, "search.simulations": 1, "search.full_share": 1}
BARE_PLAY |= {"search.proofs": False, "search.lookahead": 0}


class Distillation(NamedTuple):
    teacher: Weights
    steps: int  # The most that it may take.


def inherit(
    source: Weights, learner: Learner, game: Game, settings: Settings
) -> Distillation | None:
    """Copy what fits. Returns what is left to do."""
    teacher, shape = teacher_for(source, learner.shape), learner.shape
    is_deeper = source.shape.kind == shape.kind and shape.blocks > source.shape.blocks
    grows = settings.network.growth and is_deeper and teacher is not None
    if learner.inherit(source, loosely=grows):
        log.info("The weights of %s are copied whole.", source.game)
    elif teacher and grows:
        log.info("The network grows to %s, and first learns from the weights.", learner.kind)
        return Distillation(teacher, GROWING_STEPS)
    elif teacher:
        log.info("What does not fit is distilled from the weights, in up to half of the run.")
        return Distillation(teacher, MOST_STEPS)
    else:
        log.warning("Only a part of the weights fits %s. The rest starts afresh.", game.name)
    return None


def teacher_for(source: Weights, shape: Shape) -> Weights | None:
    """The source as a network that can play on the new board, if it can be one."""
    if (source.shape.inputs, source.shape.moves) == (shape.inputs, shape.moves):
        return None if source.needs_torch else source
    if (resized := source.kind.resized(shape)) is None:
        return None
    kind = kind_of(resized)
    arrays, is_whole = kind.copied(source.shape, source.arrays, kind.build().arrays())
    return replace(source, shape=resized, arrays=arrays) if is_whole else None


def distil(
    distillation: Distillation,
    learner: Learner,
    game: Game,
    settings: Settings,
    dispatcher: Dispatcher,
) -> bool:
    """Returns whether it finished. If a signal stopped it, it can go on from `learner.steps`."""
    teacher, steps = distillation
    rng = np.random.default_rng(settings.run.seed + learner.steps)
    sample = random_inputs(game, learner.shape)
    backends = choice.ranked(teacher, timed_on=None if settings.reproducible else sample)
    evaluate = choice.pack_checked(teacher, backends, sample).evaluator()
    bare = configuration.build(configuration.flatten(settings) | BARE_PLAY)
    games, budget = SelfPlay(game, bare, evaluate, rng), dispatcher.budget
    batch, replay = settings.learner.batch, Replay(0.5, settings.learner.replay_megabytes)
    planned = settings.run.iterations * settings.selfplay.positions * settings.learner.reuse / batch
    most_steps, played = min(planned or steps, steps), 0

    def progress() -> float:
        done = max(learner.steps / most_steps, budget.fraction_done() / SHARE_OF_RUN)
        return 1 if budget.interrupted() else done

    while progress() < 1 or not (learner.steps or budget.interrupted()):
        samples = games.play(max(ROUND_POSITIONS // bare.selfplay.parallel_games, 1)).samples
        played += size(samples)
        replay.add(played, samples, played)
        dispatcher.attend(0)
        if not size(samples):
            continue
        drawn, excess = replay.draw(batch * -(-2 * size(samples) // batch), rng), []
        if settings.learner.symmetries and teacher.symmetric:
            apply_symmetries(drawn, game.symmetries, rng)
        entropy = _relabel(drawn, evaluate, learner.shape)
        for first in range(0, size(drawn), batch):
            rows = {name: column[first : first + batch] for name, column in drawn.items()}
            excess.append(learner.step(rows, min(progress(), 1))["policy"] - entropy)
            if progress() >= 1:
                break
        if learner.steps > 10 * learner.warm_up_steps and np.mean(excess) < CLOSE_ENOUGH:
            most_steps = min(most_steps, 1.5 * learner.steps)  # Time for the rate to fall.
    if budget.interrupted():
        return False
    learner.steps = 0
    return True


def _relabel(samples: Samples, evaluate: Evaluator, shape: Shape) -> float:
    """With the teacher's own outputs. Returns the mean entropy of its policy."""
    outputs = evaluate(shape.encode(samples["observation"], samples["seat"]))
    samples["value"] = outputs[:, shape.moves :]
    samples["policy"], entropy = from_logits(samples["policy"], outputs[:, : shape.moves])
    return entropy
