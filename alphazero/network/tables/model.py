"""Tables as a PyTorch module. This defines what they compute; `layout.py` names the parts."""

from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from alphazero.files.storage import Arrays
from alphazero.network.architecture import Outputs
from alphazero.network.tables.layout import KEYS, PAIRING, SCORES, STAGES, WIDTH, WORTHS, Layout
from alphazero.network.torch_network import TorchNetwork


class TablesNetwork(TorchNetwork):
    """It has no parameters until `load`, which also gives it its layout."""

    takes_bfloat16 = False

    def load(self, arrays: Arrays) -> None:
        self._stored = {x: arrays[x] for x in (*Layout._fields, "keys", *WORTHS) if x in arrays}
        self.rows = nn.Parameter(torch.tensor(arrays["rows"]).float())
        self.head = nn.Parameter(torch.tensor(arrays["head"]).float())
        directory = np.zeros(KEYS, np.int32)
        directory[arrays["keys"]] = np.arange(1, len(arrays["keys"]) + 1)
        self.register_buffer("directory", torch.tensor(directory))
        for name, array in Layout.of(arrays)._asdict().items():
            tensor = torch.tensor(array)
            self.register_buffer(name, tensor if name == "thresholds" else tensor.long())
        self.register_buffer("scorers", torch.tensor(_scorers(Layout.of(arrays))))

    def arrays(self) -> Arrays:
        rows, head = (each.detach().cpu() for each in (self.rows, self.head))
        return self._stored | {"rows": rows.half().numpy(), "head": head.numpy().copy()}

    def place(self, device: str) -> None:
        self.to(device)

    def forward(self, inputs: Tensor) -> Outputs[Tensor]:
        layout, cells = self._layout(), self.shape.area
        seat, filled, codes = self._read(inputs)
        own, shift = codes[:, : len(layout.offsets)], layout.shifts[seat][:, None]
        rows = self._rows_at(layout.offsets + shift + own, own != 0)
        hidden = rows[:, :, SCORES:].sum(1)
        bias = functional.pad(torch.ones_like(hidden[:, :1]), (0, SCORES - 1))
        features = torch.cat([bias, hidden], 1)

        stage = (filled * STAGES // (cells + 1)).clamp(max=STAGES - 1)
        both = torch.stack([features, features.clamp(min=0)], 1)
        values = (self.head.flatten(0, 1)[seat * STAGES + stage] * both[:, None]).sum((2, 3))

        scores = _summed(rows[:, :, :SCORES].flatten(1), self.get_buffer("scorers"))
        logits = _summed(scores * (codes[:, layout.gates] != 0), layout.move_spots)
        offsets, first, second = layout.move_lookups.unbind(2)
        keys = offsets + shift[:, :, None] + codes[:, first] * PAIRING + codes[:, second]
        wanted = self._rows_at(keys, offsets >= 0).sum(2)
        logits = logits + (wanted * features.clamp(-1, 1)[:, None]).sum(2)
        return Outputs(logits.gather(1, layout.move_views[seat]), values, None)

    def worth_after_move(self, inputs: Tensor) -> Tensor:
        """[batch], in the game's own units. Only for tables that have worths."""
        layout, (_, _, codes) = self._layout(), self._read(inputs)
        worths, unit = (torch.tensor(self._stored[name]).float() for name in WORTHS)
        keys = (layout.offsets + codes[:, : len(layout.offsets)]) % KEYS
        return worths[keys].sum(1) * unit

    def _layout(self) -> Any:
        return Layout(*map(self.get_buffer, Layout._fields))  # type: ignore[arg-type]

    def _read(self, inputs: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The seat to move, the number of filled cells, and the codes."""
        layout, planes = self._layout(), self.shape.planes
        seat = inputs[:, planes:, 0, 0].argmax(1)
        entries, thresholds = inputs[:, :planes].flatten(2), layout.thresholds[:, None]
        digits = (thresholds <= entries[..., None]).sum(3) - (thresholds <= 0).sum(2)
        filled = ((digits != 0) * layout.counted[:, None]).sum((1, 2))
        digits = digits.flatten(1).gather(1, layout.views[seat])
        codes = ((digits[:, layout.entries] * layout.multipliers).sum(2) + layout.constants) % KEYS
        return seat, filled, codes

    def _rows_at(self, keys: Tensor, present: Tensor) -> Tensor:
        """Zeros for a key that has no row."""
        row = self.get_buffer("directory")[keys % KEYS].long() * present
        rows = self.rows if len(self.rows) else self.rows.new_zeros(1, WIDTH)
        return functional.embedding((row - 1).clamp(min=0), rows) * (row > 0)[..., None]


def _summed(numbers: Tensor, lists: Tensor) -> Tensor:
    """[batch, lists]: the sum of the columns that each list names."""
    return (numbers[:, lists.clamp(min=0)] * (lists >= 0)).sum(2)


def _scorers(layout: Layout) -> np.ndarray:
    """[spots, most]: where each spot's scores lie, among those of all the look-ups."""
    places = [np.flatnonzero(layout.spots == spot) for spot in range(len(layout.gates))]
    most = max(1, *map(len, places))
    return np.array([np.pad(each, (0, most - len(each)), constant_values=-1) for each in places])
