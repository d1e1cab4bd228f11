"""A user's targets: found in their file, completed by ours of the same name, and checked."""

import copy
import math
from collections.abc import Iterator, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from alphazero.errors import UserError, shorten
from alphazero.network.shape import Shape
from alphazero.rules.faults import watchdog
from alphazero.rules.sources.user_code import UserCode
from alphazero.training.targets.target import FinishedGames, Target

TargetLike = str | Path | type[Target] | Target
WANTED = "a subclass of alphazero.Target"
METHODS = ("label", "turned", "head", "predict", "loss")
RESERVED = ("observation", "seat", "inputs", "iteration", "network", "total")
PATIENCE_SECONDS = 20  # For one call.


def targets_of(code: UserCode, ours: Mapping[str, Target]) -> Iterator[Target]:
    for found in _classes_in(code) if code.path else [code.given]:
        if isinstance(found, type) and issubclass(found, Target):
            call = code.arguments(found, found.__name__)
            with code.blamed("making the target"):
                found = found(*call.args, **call.kwargs)
        if not isinstance(found, Target):
            raise UserError(f"targets= takes files or {WANTED}, not {shorten(repr(found))}.")
        own = type(found)
        name = str(found.name or own.__name__.lower())
        replaced = ours.get(name)
        bases: Any = (_Checked, own, *([type(replaced)] if replaced else []))
        with code.blamed("making the target"):
            target: Any = copy.copy(found)
            target.__class__ = type(
                own.__name__, bases, {"code": code, "own": own, "replaces": bool(replaced)}
            )
            target.name = name
            if target.weight is None:
                is_weighted = replaced and (replaced.weight or replaced.essential)
                target.weight = ours[name].weight if is_weighted else 1.0
        target.require_complete()
        for method in filter(target.defines, METHODS):
            watchdog.allow(getattr(own, method), method, PATIENCE_SECONDS)
        yield target


def _classes_in(code: UserCode) -> list[type]:
    """Those that the file defines, but for the bases of others."""
    classes = dict.fromkeys(x for x in vars(code.module).values() if isinstance(x, type))
    own = [x for x in classes if issubclass(x, Target) and x.__module__ == code.module.__name__]
    if not own:
        raise UserError(f"{code.description} does not define {WANTED}. See docs/ideas.md.")
    return [each for each in own if not any(each in other.__mro__[1:] for other in own)]


class _Checked(Target):
    """It comes before the user's class, so that each fault there gets a located error."""

    code: UserCode
    own: type[Target]
    replaces: bool

    @property
    def is_traceable(self) -> bool:
        return not (self.defines("head") or self.defines("predict"))

    def defines(self, name: str) -> bool:
        mro = self.own.__mro__
        return any(name in vars(x) for x in mro if not x.__module__.startswith("alphazero."))

    def require_complete(self) -> None:
        if not self.name.isidentifier() or self.name in RESERVED:
            raise self._fault("needs another `name`: one word that the trainer does not use")
        if not (isinstance(self.weight, Real) and 0 <= float(self.weight) < math.inf):
            raise self._fault(f"has the weight {self.weight!r}, and needs a number from 0 up")
        if self.turns_with not in ("cells", "moves", None):
            raise self._fault('must have turns_with = "cells", "moves" or None')
        if self.essential and not self.is_traceable:
            raise self._fault(
                "is one of the network's own outputs, so it takes no `head` or `predict`. "
                "To change the network, use --model"
            )
        needed = ["label", "loss", "predict" if self.defines("predict") else "head"]
        if missing := [each for each in needed if not (self.replaces or self.defines(each))]:
            raise self._fault(f"must define {' and '.join(missing)}")

    def label(self, games: FinishedGames) -> np.ndarray:
        count = len(games.rows)
        if not count:
            return np.zeros((0, 1), np.float32)
        with self.code.blamed("making labels"):
            label = np.array(super().label(games), np.float32)
        wanted = games.column(self.name).shape if self.essential else (count, *label.shape[1:])
        if label.shape != wanted or not label.size:
            raise self._fault(
                f"gave labels of the shape {list(label.shape)}, not {list(wanted)}. "
                "It needs a row for each of games.rows"
            )
        if not np.isfinite(label).all():
            raise self._fault("gave a label that is NaN or infinite")
        if not self.essential:
            label = label.reshape(count, -1)
            self._require_turnable(label.shape[1], games)
        return label

    def turned(self, label: np.ndarray, cells: np.ndarray, moves: np.ndarray) -> np.ndarray:
        with self.code.blamed("turning labels"):
            return np.reshape(super().turned(label, cells, moves), label.shape)

    def head(self, shape: Shape) -> Any:
        import torch

        if self.defines("head") and not shape.filters:
            raise self._fault("has a head, but the module of --model has no trunk for it to read")
        with self.code.blamed("making the head"):
            head = super().head(shape)
            if not self.defines("head"):
                return head
            if not isinstance(head, torch.nn.Module):
                raise self._fault("must return a torch.nn.Module as its head")
            if not (self.replaces or self.defines("predict")):  # Lazy layers get their sizes.
                head.eval()(torch.zeros(2, shape.filters, shape.height, shape.width))
        if self.name in shape.layers() or hasattr(torch.nn.ModuleDict(), self.name):
            raise self._fault("needs another `name`, since a part of the network has that one")
        return head

    def predict(self, ops: Any, shape: Shape, outputs: Any) -> Any:
        with self.code.blamed("predicting"):
            return super().predict(ops, shape, outputs)

    def loss(self, prediction: Any, label: Any) -> Any:
        with self.code.blamed("computing the loss"):
            loss = super().loss(prediction, label)
        if getattr(loss, "shape", None) != () or not getattr(loss, "requires_grad", False):
            raise self._fault("must return one number as its loss: a tensor made from `prediction`")
        if not loss.isfinite() and prediction.isfinite().all():
            raise self._fault("gave a loss that is NaN or infinite, from a sound prediction")
        return loss.float()

    def _require_turnable(self, width: int, games: FinishedGames) -> None:
        """A label that stays as it is while the board turns would teach nonsense."""
        game = games.batch.game
        area = math.prod(game.board_shape[1:])
        fits = {
            "cells": width % area == 0 and width <= game.observation_size,
            "moves": width == game.num_moves,
        }
        if self.defines("turned") or len(game.symmetries[0]) == 1:
            return
        if self.turns_with and not fits[self.turns_with]:
            raise self._fault(f"has labels of {width} numbers, which are not the {self.turns_with}")
        is_stated = self.replaces or self.defines("turns_with") or "turns_with" in vars(self)
        if not is_stated and width > 1 and (fits["moves"] or (area > 1 and width % area == 0)):
            raise self._fault(
                "must say how its labels turn with the board. Set turns_with to "
                '"cells", to "moves", or to None if they stay as they are'
            )

    def _fault(self, problem: str) -> UserError:
        return UserError(f"{self.code.description}: the target '{self.name}' {problem}.")
