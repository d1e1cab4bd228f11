"""Model files, as users write them."""

import re

from alphazero import paths

TRANSFORMER, SCRIPT = re.findall(
    r"```python\n(.*?)```",
    (paths.PACKAGE.parent / "docs/networks.md").read_text("utf-8"),
    re.DOTALL,
)

# It has batch norm and dropout, and a `view` that fails on channels last.
CONVOLVING = """
from torch import nn

class Net(nn.Module):
    def __init__(self, inputs, moves, seats, width):
        super().__init__()
        layers = nn.Conv2d(inputs[0], width, 3, padding=1), nn.BatchNorm2d(width), nn.ReLU()
        self.trunk, self.drop = nn.Sequential(*layers), nn.Dropout(0.1)
        self.policy, self.value = nn.LazyLinear(moves), nn.LazyLinear(seats)
        self.unused = nn.Linear(16, 16)

    def forward(self, x):
        x = self.drop(self.trunk(x).view(x.shape[0], -1))
        return self.policy(x), self.value(x).tanh()

def network(inputs, moves, seats, width=16):
    return Net(inputs, moves, seats, width)
"""
BRANCHING = CONVOLVING.replace(
    "x = self.drop", "x = x if x.sum() >= 0 else -x\n        x = self.drop"
)


def write(folder, source, name="my_net.py"):
    (folder / name).write_text(source)
    return str(folder / name)
