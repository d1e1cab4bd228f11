"""Printed commands, pasted into a shell."""

import ast
import json
import os
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest

from alphazero import paths, shell

WORDS = ["a b", "it's", 'az:checkpoint="x,y=1"', "$HOME", "`id`", "a&b", ".[ray]", "é", "", "\\"]


def pasted(command):
    """On the system's own path, where our environment is not."""
    environment = os.environ | {"PATH": os.defpath}
    return subprocess.run(command, shell=True, env=environment, capture_output=True, text=True)


@pytest.fixture
def inactive(monkeypatch):
    monkeypatch.setenv("PATH", os.defpath)


def test_words_arrive_as_they_were():
    code = "import json, sys; print(json.dumps(sys.argv[1:]))"
    assert json.loads(pasted(shell.join(sys.executable, "-S", "-c", code, *WORDS)).stdout) == WORDS


def test_windows_gets_double_quotes_and_none_first(monkeypatch):
    monkeypatch.setattr(shell, "WINDOWS", True)
    words = ["go:size=7", "a,b", "it's", "C:\\my runs\\", 'a="b&c"']
    assert shell.join(r"C:\My Python\alphazero.exe", *words) == (
        r'C:\"My Python\alphazero.exe" go:size=7 "a,b" '
        + '"it\'s" '
        + r'"C:\my runs\\" "a=""b&c"""'
    )


@pytest.mark.parametrize("folder", [Path(sys.prefix).parent, Path(sys.executable).parent, "/"])
def test_our_command_runs_from_any_folder(inactive, monkeypatch, folder):
    monkeypatch.chdir(folder)
    assert "self-play" in pasted(shell.alphazero("--help")).stdout


def test_a_bare_name_is_used_only_if_it_leads_to_us(monkeypatch, tmp_path):
    ours = str(Path(sys.executable).parent)
    monkeypatch.setenv("PATH", ours)
    assert shell.alphazero("games") == "alphazero games"
    (tmp_path / "alphazero").touch(0o755)
    monkeypatch.setenv("PATH", os.pathsep.join([str(tmp_path), ours]))
    assert shell.alphazero("games").endswith(f"{os.sep}alphazero games")


def test_with_no_scripts_the_modules_are_run(inactive, monkeypatch):
    monkeypatch.setattr(shell, "_script", lambda name: None)
    assert "self-play" in pasted(shell.alphazero("--help")).stdout
    assert pasted(shell.tensorboard("--version")).stdout.strip() == metadata.version("tensorboard")


def test_an_extra_comes_from_the_checkout_or_by_its_own_names(monkeypatch, tmp_path):
    monkeypatch.chdir(paths.PACKAGE.parent)
    assert shell.install("gym").endswith(' -m pip install -e ".[gym]"')
    monkeypatch.chdir(tmp_path)
    assert f"{paths.PACKAGE.parent}[gym]" in shell.install("gym")
    monkeypatch.setattr(paths, "PACKAGE", tmp_path / "alphazero")
    assert shell.install("gym").endswith(" -m pip install 'gymnasium>=1.0'")


def test_no_message_spells_out_a_command_of_its_own():
    """Ray's advice is for another machine, whose shell we do not know."""
    command = re.compile(r"(`|: )(alphazero|tensorboard) [a-z-]|(?<!runs: )pip install")
    for path in [*paths.PACKAGE.rglob("*.py"), *paths.GAMES.glob("*.py")]:
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and node not in docstrings:
                assert not command.search(str(node.value)), f"{path}:{node.lineno}: use shell.py"
