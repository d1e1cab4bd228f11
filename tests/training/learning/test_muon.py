import pytest
import torch

from alphazero.network.winograd.team import Team
from alphazero.training.learning.muon import COMPILED, Muon

SIZES = [(32, 32, 3, 3), (16, 7, 3, 3), (48, 48, 1, 1), (32, 40), (64, 32), (20, 50)]


def stepped(team):
    torch.manual_seed(0)
    weights = [torch.randn(size) for size in SIZES]
    weights[0] = weights[0].contiguous(memory_format=torch.channels_last)
    muon = Muon(weights, weight_decay=0.5, boost=2, team=team)
    for group in muon.param_groups:
        group["lr"] = 0.1
    for _ in range(3):
        for weight in weights:
            weight.grad = torch.empty_like(weight).copy_(torch.randn(weight.shape))
        muon.step()
    return muon, weights


@pytest.mark.parametrize("threads", [1, 3])
def test_compiled_steps_are_those_of_pytorch(threads):
    (_, expected), (muon, found) = stepped(None), stepped(Team(threads))
    assert [len(group["params"]) for group in muon.param_groups if group["side"] == COMPILED] == [5]
    torch.testing.assert_close(found, expected, atol=1e-3, rtol=0)
