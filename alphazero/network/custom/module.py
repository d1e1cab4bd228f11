"""The user's module, checked, behind the face of our own network."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from msgspec.structs import replace
from torch import Tensor, nn

from alphazero import limits
from alphazero.errors import UserError
from alphazero.files.storage import Arrays
from alphazero.network.architecture import Outputs
from alphazero.network.custom.recipe import ModelRecipe
from alphazero.network.custom.trunk import Trunk, as_board, find_trunk, recorded
from alphazero.network.shape import Shape
from alphazero.network.torch_network import TorchNetwork

NEARLY_ONE = 1 - 1e-6
LARGEST_VALUE = 1.01  # Half precision rounds.
LARGEST_IMBALANCE = 0.1  # Of the two seats' value labels, where one value serves both.
FEWEST_HIDDEN_UNITS = 16
MATRIX_LAYERS = (nn.Linear, nn.Conv1d, nn.Conv2d, nn.MultiheadAttention)


def for_each_seat(values: Tensor, seats: int) -> Tensor:
    """One value alone is the mover's. Its opposite is then the other seat's."""
    values = values.unsqueeze(1) if values.dim() == 1 else values
    return torch.cat([values, -values], 1) if values.shape[1] < seats else values


class CustomNetwork(TorchNetwork):
    takes_bfloat16 = False

    def __init__(self, recipe: ModelRecipe, shape: Shape) -> None:
        super().__init__(shape)
        self.recipe = recipe
        self.module: nn.Module = recipe.build(shape).float().cpu().eval()
        self._trunk: Trunk | None = None
        with torch.no_grad():
            self(torch.zeros(3, *shape.inputs))  # Lazy layers get their sizes.
        with recipe.blamed("taking a gradient"):
            self._trunk = find_trunk(self.module, shape)

    def forward(self, inputs: Tensor) -> Outputs[Tensor]:
        tap = self._trunk if self.usable else None  # Only heads need it.
        with (
            self.recipe.blamed(f"running the module on a batch of {len(inputs)}"),
            recorded(self.module, [tap.place] if tap else []) as seen,
        ):
            returned = self.module(inputs)
        logits, values = self._checked(returned, len(inputs))
        self._has_one_value = values.numel() < len(inputs) * self.shape.seats
        values = for_each_seat(values, self.shape.seats)
        self.largest_value = values.detach().abs().max()
        trunk = as_board(seen[tap.place], self.shape) if tap else None
        return Outputs(logits, values.float().clamp(-NEARLY_ONE, NEARLY_ONE).atanh(), trunk)

    @property
    def trunk_shape(self) -> Shape:
        return replace(self.shape, filters=self._trunk.channels if self._trunk else 0)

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

    def place(self, device: str) -> None:
        (super().place if self._suits_channels_last() else self.to)(device)

    def for_users(self) -> nn.Module:
        return self.module

    @torch.enable_grad()
    def _suits_channels_last(self) -> bool:
        """It is quicker, but `view` often fails on it."""
        with torch.random.fork_rng(devices=[]):
            twin = CustomNetwork(self.recipe, self.shape).module
        twin.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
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

    def require_values_for(self, returns: np.ndarray) -> None:
        """[positions, seats]. One value cannot stand for two that are not opposite."""
        imbalance, size = np.abs(returns.sum(1)).max(), np.abs(returns).max(initial=1e-3)
        if self._has_one_value and imbalance > LARGEST_IMBALANCE * size:
            raise UserError(
                f"{self.recipe.description} returns one value, which serves only where one seat's "
                "gain is the other's loss. This game's rewards do not add up to 0, so return "
                "values [batch, 2], the mover's first."
            )

    @torch.no_grad()
    def require_sound_outputs(self, positions: np.ndarray) -> None:
        """When it is set to evaluate."""
        self._require_logits(self.eval()(torch.from_numpy(positions)).logits)
        self.require_values_in_range()

    def require_trainable(self, positions: np.ndarray) -> None:
        """Try all that a run will ask of it. This spoils its weights."""
        name, inputs = self.recipe.description, torch.from_numpy(positions)
        if sum(each.numel() for each in self.parameters()) > limits.NETWORK_PARAMETERS:
            raise UserError(
                f"{name} is over the limit of {limits.NETWORK_PARAMETERS:,} parameters."
            )
        with torch.no_grad():
            self.eval()(inputs[:1])
        self.require_sound_outputs(positions)
        outputs = self.train()(inputs)
        self._require_logits(outputs.logits)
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

    def _require_logits(self, policy: Tensor) -> None:
        """A second softmax would leave every move about as likely as any other."""
        sums_to_one = (policy >= 0).all() and ((policy.sum(1) - 1).abs() < 1e-3).all()
        is_squashed = type(policy.grad_fn).__name__.startswith(("Softmax", "Sigmoid", "Tanh"))
        if self.shape.moves > 1 and (sums_to_one or is_squashed):
            raise UserError(
                f"{self.recipe.description}: the policy must be logits, and this one is "
                f"{'probabilities' if sums_to_one else 'squeezed into a range'}. Remove the last "
                "softmax, sigmoid or tanh of the policy head. log_softmax may stay."
            )

    def _tensors(self) -> dict[str, Tensor]:
        state = self.module.state_dict()
        return {name: each for name, each in state.items() if isinstance(each, Tensor)}

    def _checked(self, returned: Any, batch: int) -> tuple[Tensor, Tensor]:
        wanted = [[batch, self.shape.moves], [batch, self.shape.seats]]
        parts = list(returned) if isinstance(returned, tuple | list) else [returned]
        found = [list(x.shape) if isinstance(x, Tensor) else type(x).__name__ for x in parts]
        single = [[batch, 1], [batch]] if self.shape.seats <= 2 else []
        if all(found != [wanted[0], values] for values in (wanted[1], *single)):
            raise UserError(
                f"{self.recipe.description}: for a batch of {batch}, the module must return logits "
                f"{wanted[0]} and values {wanted[1]}, one for each seat. It returned "
                f"{' and '.join(map(str, found))}."
            )
        return parts[0], parts[1]
