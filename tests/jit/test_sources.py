"""An edit to anything that a kernel uses changes the digest that it is cached under."""

import re

import pytest

from alphazero import paths
from alphazero.jit.sources import kernel_sources

FILES = sorted(paths.PACKAGE.rglob("*.py"))


def with_decorator(pattern):
    return [path for path in FILES if re.search(f"^@{pattern}$", path.read_text("utf-8"), re.M)]


def test_the_search_watches_every_file_that_it_compiles_in():
    watched = kernel_sources(paths.PACKAGE / "search/simulation.py")
    names = {path.relative_to(paths.PACKAGE).with_suffix("").as_posix() for path in watched}
    assert {
        "jit/kernels",
        "rules/contract",
        "rules/compiled/calls",
        "rules/stepping/steps",
    } <= names
    parts = "options tree scratch selection expansion proofs rollouts leaves gumbel simulation"
    assert {f"search/{part}" for part in parts.split()} <= names


def test_every_file_of_kernels_is_watched_by_one_that_is_cached():
    watched = set().union(*map(kernel_sources, with_decorator("(entry|threaded)_kernel")))
    inner = with_decorator("(view_)?kernel")
    assert len(inner) > 10 and set(inner) <= watched


@pytest.mark.parametrize(
    "line",
    [
        "from alphazero.deep.home import X",
        "from alphazero.deep import home",
        "import alphazero.deep.home",
        "from .deep.home import X",
        "from .deep import home",
        "from alphazero.deep import X",
        "from alphazero.deep.relay import (\n    TWICE,\n)",
        "from alphazero.deep.relay import *",
    ],
)
def test_any_way_of_importing_is_followed(tmp_path, monkeypatch, line):
    monkeypatch.setattr(paths, "PACKAGE", tmp_path)
    (tmp_path / "deep").mkdir()
    files = {
        "top.py": f"{line}\n@entry_kernel\ndef run(): ...",
        "deep/__init__.py": "from .home import X\nfrom .other import Y",
        "deep/relay.py": "from ..deep import X as ONCE\nTWICE = 2 * ONCE",
        "deep/home.py": "X = 1",
        "deep/other.py": "Y = 1",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    watched = kernel_sources(tmp_path / "top.py")
    assert tmp_path / "deep/home.py" in watched and tmp_path / "deep/other.py" not in watched
