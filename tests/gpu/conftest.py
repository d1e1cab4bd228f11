"""Each test here that asks for `gpu` runs on the CPU as a stand-in, and on CUDA if there is one."""

import pytest
import torch

from alphazero.training.devices import STAND_IN


@pytest.fixture(params=[STAND_IN, pytest.param("cuda", marks=pytest.mark.cuda)], scope="module")
def gpu(request):
    return request.param


def pytest_runtest_setup(item):
    if item.get_closest_marker("cuda") and not torch.cuda.is_available():
        pytest.skip("It needs CUDA. scripts/check_gpu.py runs it.")
