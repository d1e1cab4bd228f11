"""What the adapters share: importing an optional library, and naming what it lacks."""

from difflib import get_close_matches
from importlib import import_module
from types import ModuleType

from alphazero.errors import UserError, shorten


def import_extra(module: str, extra: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        raise UserError(
            f'{extra}: games need {module} ({error}). Install it with: pip install ".[{extra}]"'
        ) from None


def unknown_id(kind: str, name: str, known: list[str]) -> UserError:
    """Like `errors.unknown`, for names whose letter case varies."""
    by_lower_case = {each.lower(): each for each in known}
    nearest = get_close_matches(name[:100].lower(), by_lower_case, n=1)
    advice = f"Choose from: {', '.join(sorted(known))}."
    if nearest:
        advice = f"Did you mean '{by_lower_case[nearest[0]]}'?"
    return UserError(f"Unknown {kind} '{shorten(name)}'. {advice}")
