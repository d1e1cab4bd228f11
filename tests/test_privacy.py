"""Nothing leaves the machine, and nothing but our own files is left on it."""

import os
import re
import subprocess
import sys

import pytest
from tools import missing

from alphazero import paths

VARIABLE = "ORT_DISABLE_TELEMETRY"
NO_NETWORK = ["unshare", "--map-root-user", "--net"]
# In every process, this notes the variable's value at the moment that ONNX Runtime is imported.
WATCHER = f"""
import os, sys

def watch(event, arguments):
    if event == "import" and arguments[0] == "onnxruntime":
        with open(f"imported-{{os.getpid()}}", "w") as note:
            note.write(os.environ.get("{VARIABLE}", "unset"))

sys.addaudithook(watch)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="It needs a network namespace.")
def test_train_and_analyze_leave_a_new_home_empty(tmp_path):
    if subprocess.run([*NO_NETWORK, "true"]).returncode:
        missing("Cannot make a network namespace.")
    home = tmp_path / "home"
    home.mkdir()
    (tmp_path / "sitecustomize.py").write_text(WATCHER)
    environment = {
        "PATH": os.environ["PATH"],
        "HOME": str(home),
        "PYTHONPATH": os.pathsep.join([str(tmp_path), str(paths.PACKAGE.parent)]),
        "ALPHAZERO_CACHE": str(paths.compile_cache()),  # Our one folder there, kept for speed.
    }
    train = "train --workers 1 --iterations 1 --set selfplay.positions=64 --set arena.share=0"
    for words in (train, "analyze --player az:sims=8"):
        command = [sys.executable, "-m", "alphazero", *words.split(), "--game", "tictactoe"]
        subprocess.run([*NO_NETWORK, *command], cwd=tmp_path, env=environment, check=True)
    assert list(home.rglob("*")) == []
    values = [note.read_text() for note in tmp_path.glob("imported-*")]
    assert len(values) >= 3 and set(values) == {"1"}  # The trainer, its worker, and analyze.


@pytest.mark.parametrize(("given", "wanted"), [("", "1"), ("0", "0")])
def test_only_the_user_can_turn_telemetry_on(tmp_path, given, wanted):
    (tmp_path / "onnxruntime.py").write_text(
        f"import os\nprint(os.environ['{VARIABLE}'])\n"
        "def disable_telemetry_events(): print('disabled')"
    )
    command = [sys.executable, "-c", "import alphazero.network.backends.onnx_runtime"]
    printed = subprocess.check_output(command, cwd=tmp_path, env=os.environ | {VARIABLE: given})
    assert printed.decode().split() == [wanted] + ["disabled"] * int(wanted)


def test_one_module_imports_onnx_runtime():
    importers = [
        path.name
        for path in paths.PACKAGE.rglob("*.py")
        if re.search(r"^ *(import|from) onnxruntime", path.read_text("utf-8"), re.MULTILINE)
    ]
    assert importers == ["onnx_runtime.py"]
