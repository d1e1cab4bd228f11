"""A config that was copied from a web page reads like one that was typed."""

import pytest

from alphazero import UserError
from alphazero.training.settings.configuration import read_config

CONFIG = '[run]\nminutes = 2\ndevice = "cpu"\n[learner]\nreuse = 4e-0\n'
FORMS = {
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "entities": lambda text: text.replace(" ", "&nbsp;").replace('"', "&quot;"),
    "zero-width spaces": lambda text: text.replace("\n", "\u200b\n\ufeff"),
    "fence": lambda text: f"```toml\n{text}```",
    "indented fence": lambda text: f"  ~~~\n{text}  ~~~\n",
    "smart quotes": lambda text: text.replace('"cpu"', "\u201ccpu\u201d"),
    "minus sign": lambda text: text.replace("-", "\u2212"),
    "full width": lambda text: text.replace("=", "\uff1d").replace("2", "\uff12"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_pasted_config_reads_like_a_clean_one(tmp_path, form):
    (tmp_path / "a.toml").write_text(FORMS[form](CONFIG), "utf-8")
    expected = {"run.minutes": 2, "run.device": "cpu", "learner.reuse": 4}
    assert read_config(tmp_path / "a.toml") == expected


def test_a_fence_leaves_the_line_numbers_as_they_are(tmp_path):
    (tmp_path / "a.toml").write_text("```\n[run]\nminuets = 2\n```\n")
    with pytest.raises(UserError, match="line 3"):
        read_config(tmp_path / "a.toml")
