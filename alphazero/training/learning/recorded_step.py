"""A gradient step on CUDA as two graphs, with the losses worked out between them.

The losses stay outside, because the number of rows that have a label changes from batch to batch.
"""

from collections.abc import Callable

import torch
from torch import Tensor

from alphazero.network.backends.cuda_graphs import Recorder

Predictions = dict[str, Tensor]


class RecordedStep:
    def __init__(
        self,
        inputs: Tensor,
        predict: Callable[[Tensor], Predictions],
        descend: Callable[[Tensor], Tensor],
    ) -> None:
        """No parameter may have a gradient yet. `descend` takes the rate, and gives the norm."""
        recorder = Recorder(inputs.device)
        self._inputs, self._rate = torch.empty_like(inputs), inputs.new_zeros(())
        self._forward, predicted = recorder.record(lambda: predict(self._inputs))
        self._predicted = {name: x.detach().requires_grad_() for name, x in predicted.items()}
        self._slopes = [torch.empty_like(each) for each in predicted.values()]

        def finish() -> Tensor:
            torch.autograd.backward(list(predicted.values()), self._slopes)
            return descend(self._rate)

        self._finish, self._norm = recorder.record(finish)

    def predict(self, inputs: Tensor) -> Predictions:
        self._inputs.copy_(inputs)
        self._forward()
        return self._predicted

    def descend(self, loss: Tensor, rate: float) -> Tensor:
        """Returns the gradient's norm, which the next step overwrites."""
        slopes = torch.autograd.grad(loss, list(self._predicted.values()))
        for kept, slope in zip(self._slopes, slopes, strict=True):
            kept.copy_(slope)
        self._rate.fill_(rate)
        self._finish()
        return self._norm
