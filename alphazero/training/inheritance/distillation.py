"""Giving a new learner what earlier weights know, before its self-play begins.

It catches up as a network that has grown does, on a replay buffer. The teacher fills that.
"""

import logging
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from alphazero.network.backends import choice
from alphazero.network.backends.typical_inputs import random_inputs
from alphazero.network.kind import kind_of
from alphazero.network.shape import Shape
from alphazero.network.weights import Weights
from alphazero.rules.game import Game
from alphazero.training.dispatcher import Dispatcher
from alphazero.training.ideas import OUR_POLICY, POLICY
from alphazero.training.learning.trainer import Trainer
from alphazero.training.replay import Replay, size
from alphazero.training.selfplay.games import SelfPlay
from alphazero.training.settings import configuration
from alphazero.training.settings.schema import Settings
from alphazero.training.targets.policy import from_logits

if TYPE_CHECKING:
    from alphazero.training.learning.learner import Learner
    from alphazero.training.learning.tables import TablesLearner
    from alphazero.training.mirror.learner import MirrorLearner

log = logging.getLogger("alphazero")

SHARE_OF_RUN, MOST_STEPS = 0.5, 20_000
GROWING_STEPS = 500  # A network that keeps half of each weight soon catches up.
ROUND_POSITIONS, REUSE = 1024, 2
CLOSE_ENOUGH = 0.02  # Of the policy's loss, above the least that it can be.
# The teacher plays by its bare policy, which Gumbel search over one move draws from.
BARE_PLAY: configuration.Layer = {
    "search.gumbel_moves": 1,
    "search.simulations": 1,
    "search.full_share": 1,
}
BARE_PLAY |= {"search.proofs": False, "search.lookahead": 0, POLICY: OUR_POLICY}


class Distillation(NamedTuple):
    teacher: Weights
    steps: int  # The most that it may take.


def inherit(
    source: Weights,
    learner: "Learner | TablesLearner | MirrorLearner",
    game: Game,
    settings: Settings,
) -> Distillation | None:
    """Copy what fits. Returns what is left to do."""
    shape = learner.shape
    teacher = None if game.hidden else teacher_for(source, shape)  # Distilling takes a search.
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
    trainer: Trainer,
    game: Game,
    settings: Settings,
    dispatcher: Dispatcher,
) -> bool:
    """Returns whether it finished. If a signal stopped it, it can go on from `learner.steps`."""
    (teacher, steps), learner = distillation, trainer.learner
    rng = np.random.default_rng(settings.run.seed + learner.steps)
    sample = random_inputs(game, learner.shape)
    backends = choice.ranked(teacher, timed_on=None if settings.reproducible else sample)
    evaluate = choice.pack_checked(teacher, backends, sample).evaluator()
    bare = configuration.build(configuration.flatten(settings) | BARE_PLAY)
    games, budget = SelfPlay(game, bare, evaluate, rng), dispatcher.budget
    batch, replay = settings.learner.batch, Replay(0.5, settings.learner.replay_megabytes)
    planned = settings.run.iterations * settings.selfplay.positions * settings.learner.reuse / batch
    most_steps, played = min(planned or steps, steps), 0

    def progress(_: float = 0) -> float:
        done = max(learner.steps / most_steps, budget.fraction_done() / SHARE_OF_RUN)
        return 1 if budget.interrupted() else min(done, 1)

    while progress() < 1 or not (learner.steps or budget.interrupted()):
        samples = games.play(max(ROUND_POSITIONS // bare.selfplay.parallel_games, 1)).samples
        dispatcher.attend(0)
        if not size(samples):
            continue
        outputs = evaluate(learner.shape.encode(samples["observation"], samples["seat"]))
        logits, values = np.hsplit(outputs, [game.num_moves])
        samples["value"] = values * ((teacher.scale or game.unit) / game.unit)
        samples["policy"], samples["least loss"] = from_logits(samples["policy"], logits)
        played += size(samples)
        replay.add(played, samples, played)
        due = size(samples) * REUSE / settings.learner.reuse
        losses, drawn = trainer.take_steps(replay, due, progress)
        excess = np.mean([each["policy"] for each in losses]) - drawn["least loss"].mean()
        if learner.steps > 10 * learner.warm_up_steps and excess < CLOSE_ENOUGH:
            most_steps = min(most_steps, 1.5 * learner.steps)  # Time for the rate to fall.
    if budget.interrupted():
        return False
    learner.steps = 0
    return True
