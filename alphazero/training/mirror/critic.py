"""The critic: it guesses each move's return for each seat. It is used only in training."""

import numpy as np
import torch
from torch import Tensor, nn

from alphazero.rules.game import Game
from alphazero.training.mirror.trajectories import critic_seats
from alphazero.training.replay import Samples

UNITS = 96


class Critic(nn.Module):
    """It may read every seat's observation, and so knows more than the policy does."""

    unit: Tensor  # The return that its guess of 1 stands for.

    def __init__(self, game: Game) -> None:
        super().__init__()
        self._own, self._seats, self._moves = game.observation_size, game.seats, game.num_moves
        self._seen = critic_seats(game) * self._own
        self._inputs = self._seen + game.seats + 1 + game.num_moves
        self.first, self.second = nn.Linear(self._inputs, UNITS), nn.Linear(UNITS, UNITS)
        self.last = nn.Linear(UNITS, game.seats * (1 + game.num_moves))
        nn.init.kaiming_normal_(self.first.weight)
        nn.init.kaiming_normal_(self.second.weight)
        nn.init.zeros_(self.last.bias)
        self.last.weight.data *= 0.01
        self.register_buffer("unit", torch.zeros(1))

    def forward(self, games: Samples, rows: np.ndarray) -> Tensor:
        """[rows, seats, moves], the mover's seat first."""
        inputs, each = np.zeros((len(rows), self._inputs), np.float32), np.arange(len(rows))
        inputs[:, : self._own] = games["observation"][rows]
        inputs[:, self._own : self._seen] = games["others"][rows]
        inputs[each, self._seen + games["seat"][rows]] = 1
        inputs[each, self._seen + self._seats + 1 + games["last"][rows]] = 1
        features = self.second(self.first(torch.from_numpy(inputs)).relu_()).relu_()
        outputs: Tensor = self.last(features).view(len(rows), self._seats, 1 + self._moves)
        return outputs[:, :, :1] + outputs[:, :, 1:]  # A part for the position, and the move's own.
