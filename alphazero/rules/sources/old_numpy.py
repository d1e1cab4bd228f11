"""Games from other projects often use names that NumPy has since removed."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from alphazero.errors import UserError

_SUCCESSORS = {
    "int": "int", "float": "float", "complex": "complex", "object": "object", "str": "str",
    "bool8": "bool", "float_": "np.float64", "product": "np.prod", "alltrue": "np.all",
    "sometrue": "np.any", "Inf": "np.inf", "NaN": "np.nan", "NINF": "-np.inf", "in1d": "np.isin",
}  # fmt: skip


@contextmanager
def old_numpy_explained() -> Iterator[None]:
    """Turns the error at such a name into one that says where it is, and what to write."""
    try:
        yield
    except AttributeError as error:
        *earlier, (last, _) = traceback.walk_tb(error.__traceback__)
        name = last.f_locals.get("attr") if last.f_globals.get("__name__") == "numpy" else None
        if name not in _SUCCESSORS:
            raise
        frame, line = earlier[-1]
        raise UserError(
            f"{frame.f_code.co_filename}, line {line} was written for an older NumPy: "
            f"np.{name} no longer exists. Write {_SUCCESSORS[name]} in its place."
        ) from None
