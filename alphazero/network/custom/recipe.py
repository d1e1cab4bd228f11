"""From what `--model` takes to the user's module, in any process."""

from functools import cached_property
from typing import Any, Self

from alphazero.errors import UserError, shorten
from alphazero.network.shape import Shape
from alphazero.rules.sources.user_code import CodeLike, UserCode

ModelLike = CodeLike
SIGNATURE = "network(inputs, moves, seats, **options)"


class ModelRecipe(UserCode):
    @classmethod
    def read(cls, named: ModelLike, wanted: str = SIGNATURE) -> Self:
        if hasattr(named, "state_dict") and not isinstance(named, type):
            raise UserError(
                f"model= takes a function {SIGNATURE} that makes the module. "
                "To start from a module's weights, use init=."
            )
        return super().read(named, wanted)

    def build(self, shape: Shape) -> Any:
        """A module that shares nothing with any other."""
        import torch

        from alphazero.network.custom.copies import copy_of, share_parts

        if shape not in self._is_shared:
            with torch.random.fork_rng(devices=[]):
                self._is_shared[shape] = share_parts(self._call(shape), self._call(shape))
        module = self._call(shape)
        with self.blamed("copying the module"):
            return copy_of(module) if self._is_shared[shape] else module

    @cached_property
    def _is_shared(self) -> dict[Shape, bool]:
        """Whether the function hands out a module, or layers, that exist already."""
        return {}

    def _call(self, shape: Shape) -> Any:
        import torch

        function = self.function(SIGNATURE)
        call = self.arguments(function, SIGNATURE, shape.inputs, shape.moves, shape.seats)
        with self.blamed("making the module"):
            module = function(*call.args, **call.kwargs)
        if not isinstance(module, torch.nn.Module):
            raise UserError(
                f"{self.description}: network must return a torch.nn.Module, "
                f"not {shorten(repr(module))}."
            )
        return module
