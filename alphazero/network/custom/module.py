"""The user's module, checked, behind the face of our own network."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from alphazero import limits
from alphazero.errors import UserError
from alphazero.files.storage import Arrays
from alphazero.network.architecture import Outputs
from alphazero.network.custom.recipe import ModelRecipe
from alphazero.network.shape import Shape

NEARLY_ONE = 1 - 1e-6
LARGEST_VALUE = 1.01  # Half precision rounds.
FEWEST_HIDDEN_UNITS = 16
MATRIX_LAYERS = (nn.Linear, nn.Conv1d, nn.Conv2d, nn.MultiheadAttention)


class CustomNetwork(nn.Module):
    def __init__(self, recipe: ModelRecipe, shape: Shape) -> None:
        super().__init__()
        self.recipe, self.shape = recipe, shape
        self.module: nn.Module = recipe.build(shape).float().cpu().eval()
        with torch.no_grad():
            self(torch.zeros(3, *shape.inputs))  # Lazy layers get their sizes.

    def forward(self, inputs: Tensor) -> Outputs[Tensor]:
        with self.recipe.blamed(f"running the module on a batch of {len(inputs)}"):
            returned = self.module(inputs)
        logits, values = self._checked(returned, len(inputs))
        self.largest_value = values.detach().abs().max()
        return Outputs(logits, values.float().clamp(-NEARLY_ONE, NEARLY_ONE).atanh(), None)

    def arrays(self) -> Arrays:
        return {name: each.cpu().numpy().copy() for name, each in self._tensors().items()}

    def load(self, arrays: Mapping[str, np.ndarray], holder: str = "these weights") -> None:
        """`holder` says where the arrays come from."""
        own = self._tensors()
        for name in sorted(own.keys() | arrays.keys()):
            sizes = [
                str(list(each[name].shape) or [1]) if name in each else "absent"
                for each in (own, arrays)
            ]
            if sizes[0] != sizes[1]:
                raise UserError(
                    f"{self.recipe.description} does not fit {holder}: '{name}' is {sizes[0]} in "
                    f"the module, and {sizes[1]} there. Name the file and options that trained it."
                )
        for name, tensor in own.items():
            tensor.copy_(torch.tensor(arrays[name]).view(tensor.shape))

    def hidden_weights(self) -> list[Tensor]:
        """The matrices that seem to be no output's."""
        layers = [each for each in self.module.modules() if isinstance(each, MATRIX_LAYERS)]
        weights = {id(each): each for layer in layers for each in layer.parameters(recurse=False)}
        return [
            each
            for each in weights.values()
            if each.dim() > 1 and FEWEST_HIDDEN_UNITS <= len(each) != self.shape.moves
        ]

    @torch.enable_grad()
    def suits_channels_last(self) -> bool:
        """It is quicker, but `view` often fails on it."""
        twin = copy.deepcopy(self.module).to(memory_format=torch.channels_last)  # type: ignore[call-overload]
        try:
            logits, values = twin.train()(torch.zeros(3, *self.shape.inputs))
            (logits.sum() + values.sum()).backward()
        except RuntimeError:
            return False
        return True

    def require_values_in_range(self) -> None:
        """Those of the last batch."""
        if self.largest_value > LARGEST_VALUE:
            raise UserError(
                f"{self.recipe.description}: values must lie from -1 to 1, and one has a size of "
                f"{self.largest_value:.3g}. End the value head with tanh."
            )

    def require_trainable(self, positions: np.ndarray) -> None:
        """Try all that a run will ask of it. This changes its statistics."""
        name, inputs = self.recipe.description, torch.from_numpy(positions)
        if sum(each.numel() for each in self.parameters()) > limits.NETWORK_PARAMETERS:
            raise UserError(
                f"{name} is over the limit of {limits.NETWORK_PARAMETERS:,} parameters."
            )
        with torch.no_grad():
            self.eval()(inputs[:1])
        outputs = self.train()(inputs)
        for what, tensor in (("logits", outputs.logits), ("values", outputs.values)):
            if not tensor.isfinite().all():
                raise UserError(f"{name}: some of its {what} are not finite numbers.")
            if not tensor.requires_grad:
                raise UserError(f"{name}: its {what} depend on no parameter that can be trained.")
        with self.recipe.blamed("taking a gradient"):
            (outputs.logits.sum() + outputs.values.sum()).backward()
        with torch.no_grad():  # Training makes weights larger, which shows a missing tanh.
            for parameter in self.parameters():
                parameter.mul_(3).add_(0.1)
            self(inputs)
        self.require_values_in_range()

    def _tensors(self) -> dict[str, Tensor]:
        state = self.module.state_dict()
        return {name: each for name, each in state.items() if isinstance(each, Tensor)}

    def _checked(self, returned: Any, batch: int) -> tuple[Tensor, Tensor]:
        wanted = [[batch, self.shape.moves], [batch, self.shape.seats]]
        parts = list(returned) if isinstance(returned, tuple | list) else [returned]
        found = [list(x.shape) if isinstance(x, Tensor) else type(x).__name__ for x in parts]
        if found != wanted:
            raise UserError(
                f"{self.recipe.description}: for a batch of {batch}, the module must return logits "
                f"{wanted[0]} and values {wanted[1]}, one for each seat. It returned "
                f"{' and '.join(map(str, found))}."
            )
        return parts[0], parts[1]
