"""A damaged or foreign file in the compile cache costs one compilation."""

import pytest
from numba.core.codegen import JITCPUCodegen

from alphazero.jit.kernels import cached


def double(number):
    return 2 * number


@pytest.fixture
def compilations(tmp_path, monkeypatch):
    """How many times a new start compiles `double`."""
    monkeypatch.setenv("ALPHAZERO_CACHE", str(tmp_path))

    def start():
        function = cached(double, "digest")
        assert function(21) == 42
        return sum(function.stats.cache_misses.values())

    return start


def test_a_file_that_is_cut_or_garbled_is_compiled_again(compilations, tmp_path):
    assert [compilations(), compilations()] == [1, 0]
    (path,) = tmp_path.rglob("*.bin")
    whole = path.read_bytes()
    cuts = [whole[:length] for length in (0, 1, 32, 33, len(whole) // 2, len(whole) - 1)]
    for damaged in (*cuts, whole[:-100] + bytes(100)):
        path.write_bytes(damaged)
        assert [compilations(), compilations()] == [1, 0]


def test_code_for_another_cpu_is_never_run(compilations, tmp_path, monkeypatch):
    with monkeypatch.context() as other:
        other.setattr(JITCPUCodegen, "magic_tuple", lambda _: ("another", "cpu", ""))
        assert compilations() == 1
    (foreign,) = tmp_path.rglob("*.bin")
    assert [compilations(), compilations()] == [1, 0]
    (own,) = set(tmp_path.rglob("*.bin")) - {foreign}
    own.write_bytes(foreign.read_bytes())
    assert [compilations(), compilations()] == [1, 0]


def test_a_cache_that_cannot_be_written_only_costs_time(compilations, tmp_path):
    (tmp_path / "digest").write_text("a file where the folder should be")
    assert [compilations(), compilations()] == [1, 1]
