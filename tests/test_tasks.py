"""Setting up, in a copy of the checkout where pip only notes what it is asked."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

ROOT = Path(__file__).resolve().parent.parent
# It has PyTorch at hand if the file `wheel` exists, and reaches an index if `online` does.
PIP = """
import os, sys
if __name__ == "__main__":
    asked = sys.argv[sys.argv.index("constraints.txt") + 1 :]
    if "--no-deps" not in asked:
        print(asked[-1], file=open("installed", "a"))
    elif os.path.exists("wheel" if "--no-index" in asked else "online"):
        print(asked[1], "from", asked[-1], file=open("torch", "a"))
    else:
        sys.exit(1)
"""
AS_VERSION = (
    "import runpy, sys; sys.version_info = {}; del sys.argv[0]; "
    "runpy.run_path(sys.argv[0], run_name='__main__')"
)


@pytest.fixture
def checkout(tmp_path, monkeypatch, driver):
    folder = tmp_path / "my checkout"
    for name in ("pyproject.toml", "constraints.txt", "scripts/tasks.py", "alphazero/nvidia.py"):
        (folder / name).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    (folder / "scripts/train.py").write_text("import sys; print(sys.prefix, *sys.argv[1:])")
    (folder / "pip.py").write_text(PIP)
    (folder / "online").touch()
    driver(None)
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
    (checkout / "pip.py").write_text(f"{pip}    sys.exit(1)")
    assert "docs/platforms.md" in train().stderr
    (checkout / "pip.py").write_text(pip)
    assert train().returncode == 0
    os.utime(checkout / ".venv/core.stamp", (0, 0))
    assert train().returncode == 0
    assert (checkout / "installed").read_text() == "pip\n.\n" * 3


@pytest.fixture
def set_up(checkout, monkeypatch, capfd):
    """Runs the task `setup` as on some system. Returns where PyTorch came from, and the lines."""

    def run(platform="linux"):
        tasks = runpy.run_path("scripts/tasks.py")["set_up"].__globals__
        tasks["VENV"].mkdir(exist_ok=True)
        tasks["sys"] = SimpleNamespace(platform=platform, stderr=sys.stderr, exit=sys.exit)
        tasks["WINDOWS"] = platform == "win32"
        tasks["python"] = lambda *words, **_: words[0] == "-m" and pip(*words[1:])
        Path("torch").write_text("")
        tasks["set_up"](wants_tools=False, asks_driver=True)
        return re.sub(r"==[\d.]+", "", Path("torch").read_text().strip()), capfd.readouterr().err

    def pip(*words):
        return subprocess.call([sys.executable, "-S", "pip.py", *map(str, words)])

    return run


CPU, CU126, CU130 = (
    f"torch{'' if build == 'cpu' else '+' + build} from https://download.pytorch.org/whl/{build}"
    for build in ("cpu", "cu126", "cu130")
)


@pytest.mark.parametrize(
    ("platform", "answer", "source", "remark"),
    [
        ("linux", None, CPU, ""),
        ("win32", None, "", ""),
        ("darwin", None, "", ""),
        ("linux", "RTX 4070, 580.95.05, 8.9", CU130, ""),
        ("win32", "RTX 5080, 591.44, 12.0\r", CU130, ""),
        ("win32", "RTX 3060, 560.94, 8.6\r", CU126, ""),
        ("linux", "GTX 1080, 580.95.05, 6.1", CU126, ""),
        ("linux", "GT 710, 580.95.05, 3.5\nRTX 3090, 580.95.05, 8.6", CU130, ""),
        ("linux", "RTX 5070, 575.64, 12.0", CPU, "install version 580 or later"),
        ("win32", "RTX 2060, 516.94, 7.5", "", "install version 525 or later"),
        ("linux", "RTX 2060, 470.256.02", CPU, "install version 525 or later"),
        ("linux", "Tesla K80, 535.1, 3.7", CPU, "Tesla K80 is too old"),
        ("linux", "!No devices were found", CPU, ""),
        ("linux", "!Failed to initialize NVML: version mismatch", CPU, "version mismatch"),
    ],
)
def test_the_build_of_pytorch_suits_the_driver(set_up, driver, platform, answer, source, remark):
    driver(answer)
    fetched, said = set_up(platform)
    assert fetched == source and remark in said and "Cannot" not in said
    assert ("only the CPU" in said) == bool(remark)
    assert Path("installed").read_text() == "pip\n.\n"


@pytest.mark.parametrize(("platform", "default"), [("linux", "3 GB"), ("win32", "only the CPU")])
def test_with_the_index_out_of_reach_it_says_so_and_tries_again(set_up, driver, platform, default):
    driver("RTX 3060, 560.94, 8.6")
    Path("online").unlink()
    fetched, said = set_up(platform)
    assert not fetched and re.search(f"Cannot get it from .*cu126.*default.*{default}", said)
    assert Path("installed").read_text() == "pip\n.\n"
    Path("online").touch()
    assert set_up(platform)[0] == CU126


def test_a_wheel_at_hand_needs_no_index(set_up):
    Path("wheel").touch()
    assert set_up()[0] == "torch from --no-index"


def test_setup_follows_a_new_driver_and_otherwise_does_nothing(set_up, driver):
    assert set_up()[0] == CPU
    assert set_up() == ("", "")
    driver("RTX 4070, 580.95.05, 8.9")
    assert set_up()[0] == CU130
