"""The shipped notebook, in a real kernel. Its training is interrupted after one iteration."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from alphazero import paths
from alphazero.frontends.notebook import notebook_displays

NOTEBOOK = Path(__file__).parents[2] / "docs" / "notebook.ipynb"
INTERRUPT = """
import glob, os, signal, threading, time
def interrupt():
    while not glob.glob("checkpoints/Connect3/weights.safetensors"):
        time.sleep(0.05)
    os.kill(os.getpid(), signal.SIGINT)
threading.Thread(target=interrupt, daemon=True).start()
"""
SAVED = "assert not run['finished'] and run['iterations'] > 0 and len(played) == 2, run"


@pytest.mark.slow
def test_the_notebook_runs_and_an_interrupt_saves_its_run(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(paths.PACKAGE.parent))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    first, last = map(nbformat.v4.new_code_cell, (INTERRUPT, SAVED))
    notebook.cells = [first, *notebook.cells, last]
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [
        output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())
    ]
    assert any("'compiled': True" in each.get("text/plain", "") for each in shown)
    (bar,) = (each["text/html"] for each in shown if "text/html" in each)
    assert all(words in bar for words in ("<progress", "Stopped and saved", "iteration"))
    assert any("image/png" in each for each in shown)


def test_a_script_gets_no_bar():
    assert notebook_displays() == []
