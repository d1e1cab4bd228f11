"""Modules of a user's own that have trouble on a GPU."""

import torch

from alphazero.network.custom.recipe import ModelRecipe
from alphazero.network.kind import kind_of
from alphazero.network.shape import Shape
from alphazero.network.weights import Weights

ROOM = 1024  # Positions.


def run_out_of_memory(device):
    if str(device).startswith("cuda"):
        torch.empty(10**13, device=device)
    raise torch.OutOfMemoryError("CUDA out of memory. Tried to allocate 2.00 GiB.")


class Fussy(torch.nn.Linear):
    """For tic-tac-toe. It insists on float32, and on small batches."""

    def forward(self, inputs):
        if len(inputs) > ROOM:
            run_out_of_memory(inputs.device)
        return super().forward(inputs.float().flatten(1)).tanh().split(9, 1)


def fussy_weights(game):
    model = ModelRecipe.read(lambda inputs, *_: Fussy(torch.Size(inputs).numel(), 11))
    shape = Shape.custom(game)
    return Weights(game.name, shape, kind_of(shape, model).build().arrays(), model=model)
