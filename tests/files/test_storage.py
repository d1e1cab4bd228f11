"""Stored files: whole or refused, versioned, and checked before they take up memory."""

import os
import pickle
import shutil
import tracemalloc
from dataclasses import replace
from types import SimpleNamespace

import msgspec
import numpy as np
import pytest

from alphazero import UserError, load_game
from alphazero.files import storage
from alphazero.files.storage import DamagedFileError, Format, write_atomically
from alphazero.network.checkpoints import weights_for
from alphazero.network.shape import Shape
from alphazero.network.weights import WEIGHTS, Weights

SAMPLE = Format("sample data", 2)
ARRAYS = {"counts": np.arange(6, dtype="i4").reshape(2, 3), "rate": np.ones(2, "f2")}
SHAPE = Shape(planes=2, height=3, width=3, moves=9, seats=2, blocks=1, filters=4)


def filled(value):
    arrays = {}
    for name, size in SHAPE.layers().items():
        arrays[f"{name}.weight"] = np.full(size, value, "f4")
        arrays[f"{name}.bias"] = np.full(size[0], value, "f4")
    return Weights("tictactoe", SHAPE, arrays, {"games": 7})


@pytest.fixture
def path(tmp_path):
    return tmp_path / "données, 1.safetensors"


def test_any_flipped_bit_is_refused_or_harmless_and_any_cut_is_refused(path):
    SAMPLE.write(path, ARRAYS, {"answer": 42})
    whole, refused = path.read_bytes(), 0
    for place in range(len(whole)):
        path.write_bytes(whole[:place])
        with pytest.raises(DamagedFileError):
            SAMPLE.read(path)
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :])
        try:
            arrays, facts = SAMPLE.read(path)
        except UserError:
            refused += 1
            continue
        assert facts == {"answer": 42}
        np.testing.assert_equal(arrays, ARRAYS)
    assert refused > 0.9 * len(whole)


def test_an_older_version_is_read_and_a_newer_one_is_refused_by_name(path):
    replace(SAMPLE, version=1).write(path, ARRAYS, {})
    np.testing.assert_equal(SAMPLE.read(path)[0], ARRAYS)
    replace(WEIGHTS, version=7).write(path, ARRAYS, {})
    with pytest.raises(UserError, match=r"version 7 of the format 'alphazero weights'.*Upgrade"):
        Weights.load(path)


def test_a_pickle_or_another_format_is_not_taken_for_weights(path):
    path.write_bytes(pickle.dumps(filled(1)))
    with pytest.raises(DamagedFileError):
        Weights.load(path)
    SAMPLE.write(path, ARRAYS, {})
    with pytest.raises(DamagedFileError, match="something else"):
        Weights.load(path)


def test_a_failed_write_keeps_the_old_file(path):
    write_atomically(path, b"old")
    path.with_name(path.name + ".partial").mkdir()
    with pytest.raises(UserError, match="Cannot write"):
        write_atomically(path, b"new")
    assert path.read_bytes() == b"old"


@pytest.mark.parametrize("held_for", [0.5, 60])
def test_a_file_that_windows_holds_open_is_waited_for(path, monkeypatch, held_for):
    write_atomically(path, b"old")
    pauses, really_replace = [], os.replace

    def refusing(source, target):
        if sum(pauses) < held_for:
            raise PermissionError(13, "Access is denied")
        really_replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)
    monkeypatch.setattr(storage, "time", SimpleNamespace(sleep=pauses.append))
    if held_for < 10:
        write_atomically(path, b"new")
    else:
        with pytest.raises(UserError, match="holds the file open"):
            write_atomically(path, b"new")
    assert [each.read_bytes() for each in path.parent.iterdir()] == [
        b"new" if held_for < 10 else b"old"
    ]


def test_weights_come_back_as_they_were_saved(path):
    filled(0.5).save(path)
    loaded = weights_for(load_game("tictactoe"), path)
    assert (loaded.game, loaded.shape, loaded.training) == ("tictactoe", SHAPE, {"games": 7})
    np.testing.assert_equal(loaded.arrays, filled(0.5).arrays)


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ({"filters": 10**6}, "over the limit"),
        ({"blocks": 10**12}, "over the limit"),
        ({"height": 10**9}, "over the limit"),
        ({"filters": -4}, "cannot have 1 blocks of -4 filters"),
        ({"filters": "many"}, "does not state"),
        ({"filters": 2000}, "does not hold the network"),
        ({}, "does not hold the network"),
    ],
)
def test_a_false_claim_is_refused_before_any_array_is_loaded(path, claim, message):
    facts = {"game": "tictactoe", "shape": msgspec.to_builtins(SHAPE) | claim}
    WEIGHTS.write(path, filled(0).arrays | {"stem.weight": np.zeros(10**6, "f4")}, facts)
    tracemalloc.start()
    try:
        with pytest.raises(UserError, match=message):
            Weights.load(path)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 10**6


def test_weights_that_are_not_numbers_are_refused(path):
    filled(np.nan).save(path)
    with pytest.raises(DamagedFileError, match="not finite"):
        Weights.load(path)


def test_a_wrong_checkpoint_is_an_error_and_never_a_random_network(path, tmp_path):
    game = load_game("tictactoe")
    with pytest.raises(UserError, match="does not exist"):
        weights_for(game, path)
    with pytest.raises(UserError, match="holds no weights"):
        weights_for(game, tmp_path)
    filled(0).save(path)
    with pytest.raises(UserError, match="trained for tictactoe, and does not fit connect4"):
        weights_for(load_game("connect4"), path)


def test_a_run_with_damaged_weights_plays_its_newest_sound_checkpoint(tmp_path, caplog):
    history = tmp_path / "history"
    history.mkdir()
    for iteration in (1, 2):
        filled(iteration).save(history / f"00000{iteration}.safetensors")
    (history / "000003.safetensors").write_bytes(b"damaged")
    shutil.copy(history / "000003.safetensors", tmp_path / "weights.safetensors")
    assert weights_for(load_game("tictactoe"), tmp_path).arrays["stem.bias"][0] == 2
    assert "000002.safetensors instead" in caplog.text
