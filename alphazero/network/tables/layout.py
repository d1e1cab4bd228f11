"""The arrays that say what a network of tables looks up. They are stored with its weights.

Each entry of the observation becomes a small whole number, its digit. A *code* is a sum of digits,
each times a multiplier. A *look-up* adds its table's offset to its code to get a key, and the key
leads to a row. A *spot* is a cell, or a move that has no cell: rows hold scores for spots.
A key may also have a *worth*. These add up to the return to come, right after a move.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from alphazero.errors import UserError
from alphazero.files.storage import Arrays, DamagedFileError
from alphazero.network.shape import Shape

WIDTH, SCORES = 32, 8  # Of a row. Its first numbers score spots, and the others are hidden units.
KEYS = 2**22  # Codes and keys wrap round at this.
MOST_ROWS = 2**20
STAGES = 16  # Of a game, by how full the board is. Each has its own value head.
PAIRING = 40_503  # A move's look-up multiplies the first of its two codes by this.
NONE = -1  # Fills up a short list.
WORTHS = "worths", "worth_unit"  # Tables may lack these two arrays.
LEARNED = "rows", "head", *WORTHS


class Layout(NamedTuple):
    thresholds: np.ndarray  # [planes, levels]: a digit counts those between 0 and the entry
    counted: np.ndarray  # [planes]: whether the plane's entries count towards the stage
    views: np.ndarray  # [seats, observation]: the seat's observation is first put in this order,
    move_views: np.ndarray  # [seats, moves]: and each of its moves becomes this one
    shifts: np.ndarray  # [seats]: added to each key, where the seats have tables of their own
    entries: np.ndarray  # [codes, terms]
    multipliers: np.ndarray  # [codes, terms]
    constants: np.ndarray  # [codes]
    offsets: np.ndarray  # [look-ups]: the first codes are theirs. A code of 0 finds no row.
    spots: np.ndarray  # [look-ups, SCORES]
    gates: np.ndarray  # [spots]: a code. The spot counts unless that is 0.
    move_spots: np.ndarray  # [moves, most]
    move_lookups: np.ndarray  # [moves, most, 3]: an offset and two codes

    @classmethod
    def of(cls, arrays: Arrays) -> "Layout":
        return cls(*(arrays[name] for name in cls._fields))


def require_sound(arrays: Arrays, shape: Shape, holder: Path | str) -> None:
    """Kernels trust every index."""
    try:
        layout = Layout.of(arrays)
        size, codes, spots = shape.planes * shape.area, len(layout.constants), len(layout.gates)
        rows, lookups = len(arrays["keys"]), len(layout.offsets)
    except (KeyError, TypeError):
        raise DamagedFileError(f"{holder} lacks a part of its tables.") from None
    terms = layout.entries.shape[-1:]
    expected = {  # The first axes, and the bounds of an array of indices.
        "thresholds": ((shape.planes, *layout.thresholds.shape[-1:]), None),
        "counted": ((shape.planes,), (0, 2)),
        "views": ((shape.seats, size), (0, size)),
        "move_views": ((shape.seats, shape.moves), (0, shape.moves)),
        "shifts": ((shape.seats,), (0, KEYS)),
        "entries": ((codes, *terms), (0, size)),
        "multipliers": ((codes, *terms), (0, KEYS)),
        "constants": ((codes,), (0, KEYS)),
        "offsets": ((min(lookups, codes),), (0, KEYS)),
        "spots": ((lookups, SCORES), (NONE, spots)),
        "gates": ((spots,), (0, codes)),
        "move_spots": ((shape.moves, *layout.move_spots.shape[-1:]), (NONE, spots)),
        "move_lookups": ((shape.moves, *layout.move_lookups.shape[1:2], 3), (NONE, KEYS)),
        "keys": ((rows,), (0, KEYS)),
        "rows": ((rows, WIDTH), None),
        "head": ((shape.seats, STAGES, shape.seats, 2, WIDTH), None),
    }
    if "worths" in arrays:
        if shape.seats > 1:
            raise DamagedFileError(f"{holder} holds tables with worths, which are for one seat.")
        expected |= {"worths": ((KEYS,), None), "worth_unit": ((1,), None)}
    for name, (sizes, bounds) in expected.items():
        array = arrays.get(name)
        if array is None or array.shape != sizes or (array.dtype.kind == "f") != (bounds is None):
            raise DamagedFileError(f"{holder} does not hold the tables that it claims: {name}.")
        if bounds and not ((bounds[0] <= array) & (array < bounds[1])).all():
            raise DamagedFileError(f"{holder} holds tables whose {name} are out of range.")
    read_codes = layout.move_lookups[:, :, 1:]
    if ((read_codes < 0) | (read_codes >= codes)).any():
        raise DamagedFileError(f"{holder} holds tables whose move_lookups are out of range.")
    if rows > MOST_ROWS:
        raise UserError(f"{holder} is over the limit of {MOST_ROWS:,} rows.")
    if not all(np.isfinite(arrays[name]).all() for name in LEARNED if name in expected):
        raise DamagedFileError(f"{holder} holds weights that are not finite numbers.")
