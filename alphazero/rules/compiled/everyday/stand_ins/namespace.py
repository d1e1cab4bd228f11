"""Every stand-in, under the one name that rewritten code knows."""

from types import SimpleNamespace

from alphazero.rules.compiled.everyday.stand_ins import (
    arrays,
    axes,
    checks,
    dice,
    indexing,
    optionals,
    scalars,
    sequences,
    sets,
)

_PARTS = (arrays, axes, checks, dice, indexing, optionals, scalars, sequences, sets)
ours = SimpleNamespace(**{name: value for part in _PARTS for name, value in vars(part).items()})
