"""Setting up, in a copy of the checkout where pip only notes what it is asked."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
PIP = "import sys; print(sys.argv[-1], file=open('installed', 'a'))"
AS_VERSION = (
    "import runpy, sys; sys.version_info = {}; del sys.argv[0]; "
    "runpy.run_path(sys.argv[0], run_name='__main__')"
)


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    folder = tmp_path / "my checkout"
    for name in ("Makefile", "pyproject.toml", "constraints.txt", "scripts/tasks.py"):
        (folder / name).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    (folder / "scripts/train.py").write_text("import sys; print(sys.prefix, *sys.argv[1:])")
    (folder / "pip.py").write_text(f"if __name__ == '__main__':\n    {PIP}")
    monkeypatch.chdir(folder)
    return folder


def train(version=None):
    disguise = ["-c", AS_VERSION.format(version)] if version else []
    command = [sys.executable, *disguise, "scripts/tasks.py", "train", "--game", "a b"]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.parametrize("version", [(3, 9), (3, 15)])
def test_a_wrong_python_gets_one_line_and_a_second_try_works(checkout, version):
    refused = train(version)
    (line,) = refused.stderr.splitlines()
    assert refused.returncode and f"This is Python 3.{version[1]}" in line
    assert train().stdout == f"{checkout / '.venv'} --game a b\n"
    assert train(version).returncode == 0  # The environment has a Python of its own.
    assert (checkout / "installed").read_text() == "pip\n.\n"


def test_an_environment_that_does_not_work_is_replaced(checkout):
    (checkout / ".venv").mkdir()
    for name in ("pyvenv.cfg", "core.stamp"):
        (checkout / ".venv" / name).touch()
    assert train().returncode == 0
    assert (checkout / "installed").exists()


def test_a_failed_install_is_tried_again_and_so_are_new_versions(checkout):
    pip = (checkout / "pip.py").read_text()
    (checkout / "pip.py").write_text(f"{pip}; sys.exit(1)")
    assert "docs/platforms.md" in train().stderr
    (checkout / "pip.py").write_text(pip)
    assert train().returncode == 0
    os.utime(checkout / ".venv/core.stamp", (0, 0))
    assert train().returncode == 0
    assert (checkout / "installed").read_text() == "pip\n.\n" * 3
