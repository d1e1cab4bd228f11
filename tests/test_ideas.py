"""docs/ideas.md, run from top to bottom as a reader would."""

import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest

PAGE = (Path(__file__).resolve().parent.parent / "docs" / "ideas.md").read_text()
SECTIONS = {text.partition("\n")[0]: text for text in re.split(r"^## ", PAGE, flags=re.M)[1:]}


@pytest.mark.slow
@pytest.mark.parametrize("section", SECTIONS)
def test_a_sections_code_runs(section, cli, empty_home, monkeypatch):
    """A block that starts with a file's name is saved under it. Any other is run."""
    monkeypatch.syspath_prepend(empty_home)
    blocks = re.findall(r"^```(\w*)\n(.*?)^```", SECTIONS[section], re.MULTILINE | re.DOTALL)
    assert blocks
    for language, code in blocks:
        assert code.count("\n") < 30
        if language != "python":
            for line in code.replace("\\\n", "").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                outcome = cli(*arguments)
                assert (program, outcome.status) == ("alphazero", 0), outcome.err
        elif named := re.match(r"# (\w+)\.py\n", code):
            (empty_home / f"{named[1]}.py").write_text(code)
            monkeypatch.delitem(sys.modules, named[1], raising=False)
        else:
            (empty_home / "script.py").write_text(code)
            runpy.run_path("script.py", run_name="__main__")
