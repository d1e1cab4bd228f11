"""Imports run down the layers, and never in a circle. Late imports count too."""

import ast
from graphlib import TopologicalSorter

from alphazero import paths

# The lowest first. Parts on one line know nothing of each other.
LAYERS = """
    errors limits paths interrupts evaluator nvidia
    files jit machine shell
    seeds
    rules
    search network records
    players
    arena
    training
    answers
    frontends
    api
    bench
    commands
    __init__ __main__
"""
HEIGHT = {part: height for height, line in enumerate(LAYERS.split("\n")) for part in line.split()}
FILES = {
    ".".join(path.relative_to(paths.PACKAGE).with_suffix("").parts): path
    for path in paths.PACKAGE.rglob("*.py")
}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{path} has a relative import"
            for alias in node.names:
                package, *parts = ".".join(
                    filter(None, [getattr(node, "module", ""), alias.name])
                ).split(".")
                if package == "alphazero":
                    names = (parts, parts[:-1], [*parts, "__init__"], [*parts[:-1], "__init__"])
                    yield next(name for name in map(".".join, names) if name in FILES)


IMPORTS = {name: set(imports_of(path)) for name, path in FILES.items()}


def test_no_import_runs_upward():
    pairs = [(user, used) for user in IMPORTS for used in IMPORTS[user]]
    assert len(pairs) > 300
    for user, used in pairs:
        high, low = (name.partition(".")[0] for name in (user, used))
        assert high == low or HEIGHT[high] > HEIGHT[low], (user, used)


def test_no_files_import_each_other_in_a_circle():
    assert set(TopologicalSorter(IMPORTS).static_order()) == set(FILES)
