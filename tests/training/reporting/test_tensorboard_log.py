"""What live runs write for TensorBoard."""

import io
import json
import re

import numpy as np
import pytest
from PIL import Image
from runs import train
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator
from tensorboard.plugins.custom_scalar import layout_pb2, metadata

from alphazero import load_game, paths
from alphazero.network.weights import Weights
from alphazero.training.reporting import policy_picture

GAMES = ("tictactoe", "gridworld", "kuhn")


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Between them, these have every curve."""
    folders = {game: tmp_path_factory.mktemp(game) for game in GAMES}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("alphazero.training.rating.rater.LEAST_SECONDS", 600)  # For a busy machine.
        for game, folder in folders.items():
            settings = {"arena.share": 0.1}
            if game != "kuhn":
                settings |= {"learner.ownership_weight": 1, "learner.change_weight": 1}
            train(folder, settings, game, iterations=3)
    return {game: EventAccumulator(str(folder)).Reload() for game, folder in folders.items()}


def curves(runs):
    return {tag for events in runs.values() for tag in events.Tags()["scalars"]}


@pytest.mark.slow
def test_the_manual_explains_just_the_curves_that_are_written(runs):
    page = (paths.PACKAGE.parent / "docs/tensorboard.md").read_text("utf-8")
    first_cells = " ".join(re.findall(r"^\| (`\w+/.*?) \|", page.partition("## Ratings")[0], re.M))
    written = {re.sub(r"_[0-9]+$", "_N", tag) for tag in curves(runs)}
    assert written == set(re.findall(r"`(.*?)`", first_cells))


def charts_of(events):
    """By section and title, the curves that TensorBoard draws, not counting the edges of a band."""

    def drawn(chart):
        patterns, tags = chart.multiline.tag, events.Tags()["scalars"]
        lines = [tag for tag in tags for pattern in patterns if re.match(pattern, tag)]
        for band in chart.margin.series:
            assert {band.value, band.lower, band.upper} <= set(tags)
            lines.append(band.value)
        return lines

    newest = events.Tensors(metadata.CONFIG_SUMMARY_TAG)[-1]
    layout = layout_pb2.Layout.FromString(newest.tensor_proto.string_val[0])
    return {
        part.title: {each.title: drawn(each) for each in part.chart} for part in layout.category
    }


@pytest.mark.parametrize("game", ["tictactoe", "gridworld"])
def test_each_chart_has_one_curve_and_elo_and_the_total_loss_come_first(runs, game):
    sections = list(charts_of(runs[game]).values())
    assert sorted(sections[0].values()) == [["elo/current"], ["final_elo/fit"]]
    assert next(iter(sections[1].items())) == ("Total loss", ["loss/total"])
    drawn = [lines for section in sections for lines in section.values()]
    assert {len(lines) for lines in drawn} == {1}
    for tag in runs[game].Tags()["scalars"]:
        if tag.startswith(("loss/", "exam/", "results/")):
            assert drawn.count([tag]) == 1, tag


@pytest.mark.slow
def test_a_resumed_run_keeps_its_charts_and_gains_one_for_a_new_loss(tmp_path):
    def log(tag):
        return lambda iteration: iteration.log(tag, 0.5)

    train(tmp_path, iterations=1, callback=log("loss/total (mine)"))
    train(tmp_path, iterations=2, callback=log("loss/late"))
    sections = charts_of(EventAccumulator(str(tmp_path)).Reload())
    assert list(sections) == ["Losses", "Self-play"]  # Nothing was rated.
    assert sections["Losses"]["Total loss"] == ["loss/total"]
    assert sections["Losses"]["Total (mine) loss"] == ["loss/total (mine)"]
    assert sections["Losses"]["Late loss"] == ["loss/late"]


def test_the_final_curve_is_the_saved_table(runs):
    events = runs["tictactoe"]
    with open(f"{events.path}/ratings.json") as file:
        table = json.load(file)
    saved = [
        (row["iteration"], pytest.approx(row["elo"], abs=0.01)) for row in table["checkpoints"]
    ]
    assert [(point.step, point.value) for point in events.Scalars("final_elo/fit")] == saved
    assert table["version"] == 1 and saved[-1][0] == 3


def test_the_first_move_is_pictured_over_time(runs):
    assert [each.step for each in runs["tictactoe"].Images("policy/first_move")] == [1, 2, 3]


def test_the_picture_is_darkest_on_the_favourite_move(random_weights, tmp_path):
    weights = Weights.load(random_weights("tictactoe", tmp_path / "w"))
    weights.arrays["policy.bias"][5] = 20
    picture = policy_picture.first_move_picture(load_game("tictactoe"), weights)
    pixels, tile = (
        np.array(Image.open(io.BytesIO(picture.encoded_image_string))),
        policy_picture.TILE,
    )
    assert pixels[4::tile, 4::tile].sum(2).argmin() == 5
