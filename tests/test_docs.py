import re
import runpy
from pathlib import Path

import pytest
import typer

from alphazero import paths
from alphazero.commands.cli import app
from alphazero.training.settings import configuration

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_settings_page_is_up_to_date():
    script = runpy.run_path(str(ROOT / "docs" / "settings_page.py"))
    assert script["PAGE"].read_text() == script["page"]()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_files_that_it_names_exist(page):
    """A path may be given from any folder of the project, as in `compiled/calls.py`."""
    folders = ("alphazero", "configs", "docs", "exams", "games", "scripts", "tests")
    known = [path.as_posix() for folder in folders for path in (ROOT / folder).rglob("*")]
    pattern = r"(?<=[` ])[a-z_]+(?:/[a-z0-9_-]+)+(?:\.py|\.sh|\.toml|/)(?=[` \n])"
    for name in re.findall(pattern, page.read_text()):
        if not name.startswith("checkpoints/"):
            assert any(path.endswith("/" + name.rstrip("/")) for path in known), name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_its_commands_have_the_flags_that_it_gives_them(page):
    commands = typer.main.get_command(app).commands
    text = re.sub(r'\\\n|"[^"\n]*"', " ", page.read_text())  # An engine's own flags are quoted.
    for name, rest in re.findall(r"(?:^ *|`|\| )alphazero (\w+)([^`#\n]*)", text, re.MULTILINE):
        if name in commands or " --" in rest:
            flags = {flag for each in commands[name].params for flag in each.opts}
            assert set(re.findall(r" (--[\w-]+)", rest)) <= flags, name + rest


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_settings_that_it_names_exist(page):
    known = configuration.flatten(configuration.combine([]))
    sections = "|".join({key.partition(".")[0] for key in known})
    named = re.findall(rf"(?<=[` \"])(?:{sections})\.(?!py\b|md\b)[a-z_0-9]+", page.read_text())
    assert set(named) <= set(known)


@pytest.mark.parametrize("preset", sorted(paths.CONFIGS.iterdir()), ids=lambda path: path.stem)
def test_every_preset_is_valid(preset):
    layer = configuration.read_config(preset)
    assert layer
    assert layer.items() <= configuration.flatten(configuration.combine([layer])).items()
