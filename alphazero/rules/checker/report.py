"""What the checker found."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Finding:
    """One problem, and the moves from the start that show it."""

    message: str
    moves: tuple[str, ...] | None  # None if they are not known.

    def __str__(self) -> str:
        if self.moves is None:
            return self.message
        where = f"after the moves: {' '.join(self.moves)}" if self.moves else "at the start"
        return f"{self.message}\n  Seen {where}"


@dataclass
class Report:
    """A fault would spoil training or search. A warning would not."""

    name: str
    games: int = 0
    faults: list[Finding] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)
    searched_games: int = 0

    def __str__(self) -> str:
        verdict = _count(len(self.faults), "fault") if self.faults else "no faults"
        searched = f" and {_count(self.searched_games, 'searched game')}" * bool(
            self.searched_games
        )
        lines = [f"{self.name}: {verdict} in {_count(self.games, 'random game')}{searched}."]
        lines += [f"Fault: {fault}" for fault in self.faults]
        lines += [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join(lines)


class FaultError(Exception):
    """Ends one random game. Faults of the same `kind` are reported once."""

    def __init__(self, kind: str, detail: str = "") -> None:
        super().__init__(f"{kind} {detail}".strip())
        self.kind = kind


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
