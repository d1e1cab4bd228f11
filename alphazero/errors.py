"""The errors for a user's mistakes, and help in wording one."""

from collections.abc import Iterable
from difflib import get_close_matches


class UserError(Exception):
    """Bad input, or a fault that the user can mend. The message names the cause and the fix."""


class RuleError(UserError):
    """A game's rule failed. The message names the rule, the line and the moves that lead there."""

    problem = ""  # The rule and the line, in one sentence.
    moves: tuple[str, ...] | None = None  # None if they are not known.


class EndlessRuleError(RuleError):
    """A rule never returned."""


class ContractError(ValueError):
    """A rule's answer breaks the game contract. Who knows the moves makes this a RuleError."""


def unknown(kind: str, name: str, known: Iterable[str]) -> UserError:
    """An error for a name that does not exist, which suggests the nearest one that does."""
    choices = list(known)
    nearest = get_close_matches(name[:100].lower(), choices, n=1)
    if nearest:
        advice = f"Did you mean '{nearest[0]}'?"
    else:
        advice = f"Choose from: {', '.join(choices)}." if choices else "There are none."
    return UserError(f"Unknown {kind} '{shorten(name)}'. {advice}")


def shorten(text: str, length: int = 80) -> str:
    """User's text, cut to fit in a message."""
    return text if len(text) <= length else text[: length - 3] + "..."
