"""Settings: their layers, their files, and the refusal of bad ones."""

import pytest

from alphazero import UserError, load_game, paths
from alphazero.network.shape import Shape
from alphazero.rules.loading import builtin_games
from alphazero.training.settings import configuration, defaults, memory
from alphazero.training.settings.schema import Settings

CONFIG = "# A comment\n\n[search]  \nsimulations = 50  # Another\n\n[learner]\nrate = 0.01\n"


def overrides(*assignments):
    return configuration.checked(configuration.read_overrides(assignments))


def plan(game, *layers):
    settings = configuration.combine(layers)
    shape = Shape.for_game(game, settings.network.blocks, settings.network.filters)
    memory.require_enough_memory(game, shape, settings, local=True)
    return settings


def test_overrides_are_typed():
    typed = overrides(" search.c = 2", "search.proofs=False", "learner.optimizer='sgd'")
    assert typed == {"search.c": 2.0, "search.proofs": False, "learner.optimizer": "sgd"}


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("search.simulatons=5", "Did you mean 'search.simulations'"),
        ("Learner.Batch=5", "Did you mean 'learner.batch'"),
        ("network.rate=1", "Did you mean 'learner.rate'"),
        ("simulations=5", "'search.simulations' or 'arena.simulations'"),
        ("search.simulations", "Write section.key=value"),
        ("search.simulations=many", "'many' is no value for search.simulations"),
        ("search.simulations=0", ">= 1"),
        ("search.simulations=" + "9" * 5000, "no value for search.simulations"),
        ("learner.rate=nan", "no value for learner.rate"),
        ("run.minutes=inf", "no value for run.minutes"),
        ("learner.optimizer=ADAM", "learner.optimizer value 'ADAM'. Did you mean 'adamw'"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_override_names_its_cause(assignment, message):
    with pytest.raises(UserError, match=message):
        overrides(assignment)


def test_a_later_budget_replaces_an_earlier_one_of_the_other_kind():
    def budget(*layers):
        run = configuration.combine(layers).run
        return run.minutes, run.iterations

    assert budget({"run.minutes": 5}, {"run.iterations": 3}) == (0, 3)
    assert budget({"run.iterations": 3}, {"run.minutes": 5}, {"run.seed": 1}) == (5, 0)
    assert budget({"run.iterations": 3, "run.minutes": 5}) == (5, 3)
    with pytest.raises(UserError, match="no end"):
        budget({"run.minutes": 0})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_config_reads_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    path = tmp_path / "réglages, 1.toml"
    path.write_bytes(CONFIG.replace("\n", line_end).encode(encoding))
    assert configuration.read_config(path) == {"search.simulations": 50, "learner.rate": 0.01}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CONFIG + "bacth = 5", "line 8: Unknown setting 'learner.bacth'.*'learner.batch'"),
        (CONFIG + "[arena]\nsimulations = -1", "line 9: '-1' is no value for arena.simulations"),
        (CONFIG + "rate = 0.02\n", "not valid TOML.*line 8"),
        ("version = 99\n" + CONFIG, "version 99 of the settings format"),
        ("version = 'one'\n" + CONFIG, "line 1: write `version = 1`"),
    ],
    ids=["key", "value", "twice", "newer", "version"],
)
def test_a_bad_config_names_the_file_the_line_and_the_cause(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(UserError, match=r"bad\.toml.*" + message):
        configuration.read_config(tmp_path / "bad.toml")


def test_written_settings_read_back(tmp_path):
    (tmp_path / "settings.toml").write_text(configuration.as_toml(Settings()))
    assert configuration.build(configuration.read_config(tmp_path / "settings.toml")) == Settings()


def test_a_preset_is_found_by_name_but_never_stands_in_for_a_missing_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "connect4").mkdir()
    preset = configuration.read_config(paths.CONFIGS / "connect4.toml")
    assert configuration.read_config("connect4") == preset
    for missing in ("mine/connect4.toml", "connect4.yaml", "x" * 5000):
        with pytest.raises(UserError, match="Cannot read"):
            configuration.read_config(missing)


@pytest.fixture
def small_machine(monkeypatch):
    monkeypatch.setattr(memory, "memory_bytes", lambda: 4e9)


@pytest.mark.parametrize("name", builtin_games())
def test_every_preset_fits_a_small_machine(name, small_machine):
    game = load_game(name)
    assert plan(game, defaults.preset(game)).run.minutes > 0


@pytest.mark.parametrize(
    "layer",
    [
        {"search.simulations": 100_000, "selfplay.parallel_games": 1024},
        {"selfplay.positions": 10**6, "learner.reuse": 100},
        {"learner.batch": 65_536, "network.filters": 256},
        {"run.workers": 4096},
    ],
    ids=lambda layer: next(iter(layer)),
)
def test_settings_that_together_exhaust_memory_are_refused(layer, small_machine):
    with pytest.raises(UserError, match="GB of memory") as refusal:
        plan(load_game("connect4"), layer)
    assert all(key in str(refusal.value) for key in layer)


@pytest.mark.parametrize("name", [name for name in builtin_games() if not load_game(name).hidden])
def test_no_preset_leaks_into_the_paper_s_method(name):
    """Only sizes, budgets, and what has no effect under that method may differ by game."""
    free = {"run.minutes", "network.blocks", "network.filters", "arena.share", "arena.games"}
    free |= {"selfplay.positions", "selfplay.parallel_games", "search.noise_alpha"}
    free |= {"search.gumbel_scale", "search.fast_simulations"}
    paper = configuration.read_config("paper")
    alone = configuration.flatten(configuration.combine([paper]))
    found = configuration.flatten(defaults.Defaults(load_game(name)).settings(paper))
    assert {key for key in found if found[key] != alone[key]} <= free
