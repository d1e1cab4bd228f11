"""A loaded game: its definition, and the facts that the rest of the program needs about it."""

import hashlib
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from alphazero import limits
from alphazero.errors import UserError, shorten
from alphazero.files.keyvalues import require_range
from alphazero.rules.faults.reports import FAULTS, Route, located
from alphazero.rules.faults.watchdog import watch
from alphazero.rules.objects.choice import copier, why_a_list, works_as_array
from alphazero.rules.open_moves import open_seats
from alphazero.rules.returns import ReturnRange, largest_random_return
from alphazero.rules.trials import Sizes
from alphazero.rules.turns import LONG_TURN

if TYPE_CHECKING:
    from alphazero.rules.compiled.linking import LinkedRules

_REQUIRED = ("MOVES", "start", "to_move", "legal_moves", "play", "observe")
_UNCHANGEABLE = (type(None), int, float, str, bytes, frozenset, np.generic)


@dataclass(frozen=True)
class Recipe:
    """All that another process or machine needs to load the same game."""

    description: str  # As given to --game.
    source: str | None = None
    files: dict[str, str] = field(default_factory=dict)
    folder: str | None = None  # Where the user's own modules are, for a game that is no file.
    pickled: bytes | None = None  # A game that came as a module, a class or an object.
    hides: bool | None = None  # For an environment: what the trials for secrets found.


class Game:
    """A game under the contract of docs/games.md. Get one from `load_game`."""

    def __init__(
        self,
        definition: Mapping[str, Any],
        recipe: Recipe,
        family: str,
        name: str,
        *,
        builtin: bool = False,
        adapted: bool = False,
        compiled: bool = True,
    ) -> None:
        self.definition = definition
        self.recipe = recipe
        self.family = family  # Without options: "go".
        self.name = name  # With the options that differ from the defaults: "go:size=7".
        self.builtin = builtin
        self.adapted = adapted  # From another library's game.
        self._try_compiling = compiled and not adapted
        listed = self.has("chance_outcomes")
        required = (*_REQUIRED, "OUTCOMES") if listed else _REQUIRED
        missing = [key for key in required if key not in definition]
        if missing:
            raise UserError(f"{name} does not define {', '.join(missing)}. See docs/games.md.")

        self.has_chance = listed or bool(definition.get("SAMPLED_CHANCE"))
        self.move_names = _names("MOVES", definition["MOVES"])
        self.outcome_names = _names("OUTCOMES", definition["OUTCOMES"]) if listed else []
        self.num_moves = len(self.move_names)
        self.num_outcomes = len(self.outcome_names)
        self.width = max(self.num_moves, self.num_outcomes)  # The most edges of one node.
        self.seats = int(definition.get("SEATS", 2))
        self.discount = float(definition.get("DISCOUNT", 1.0))
        self.max_steps = int(definition.get("MAX_STEPS", 1000))  # In turns.
        # A turn might never end, so one of this many parts also cuts the game off.
        self.longest_turn = max(self.max_steps, LONG_TURN)
        bounds = definition.get("RETURN_RANGE")
        self.declared_range = None if bounds is None else ReturnRange.between(*map(float, bounds))
        self._sizes = Sizes(self.seats, self.num_moves, self.num_outcomes, self.max_steps)
        self._validate()
        if not builtin:
            watch(definition)
        with self.blaming("start", None):
            first = definition["start"]()
        self.holds_objects = not works_as_array(definition, first, self._sizes)
        self.copy = copier(definition) if self.holds_objects else np.ndarray.copy
        self.initial_state: Any = first if self.holds_objects else np.array(first, order="C")
        self._validate_state()
        with self.blaming("observe", Route()):
            self.observation_shape = np.shape(definition["observe"](self.new_state(), 0))
        self.observation_size = int(np.prod(self.observation_shape))
        if not 1 <= len(self.observation_shape) <= 3:
            raise UserError(f"{name}: observe must return a vector, a board or a stack of boards.")
        require_range("the observation's size", self.observation_size, 1, limits.OBSERVATION_SIZE)

    def _validate(self) -> None:
        require_range("SEATS", self.seats, 1, limits.SEATS)
        require_range("DISCOUNT", self.discount, 0.001, 1)
        require_range("MAX_STEPS", self.max_steps, 1, limits.STEPS)
        declared = self.declared_range
        if declared and not -np.inf < declared.lowest < declared.highest < np.inf:
            raise UserError(f"{self.name}: RETURN_RANGE must be (lowest, highest), both finite.")

    def _validate_state(self) -> None:
        state = self.initial_state
        if not self.holds_objects:
            require_range("the state's size in bytes", state.nbytes, 1, limits.STATE_BYTES)
        elif isinstance(state, _UNCHANGEABLE):
            raise UserError(
                f"{self.name}: start must return an array, a list or another object that play can "
                f"change in place, not {shorten(repr(state))}."
            )
        elif type(twin := self.new_state()) is not type(state):
            raise UserError(f"{self.name}: copy must return a state, not {shorten(repr(twin))}.")

    def new_state(self) -> Any:
        """The first state, to play on."""
        with self.blaming("copy", Route()):
            return self.copy(self.initial_state)

    @contextmanager
    def blaming(self, rule: str, route: Route | None) -> Iterator[None]:
        """Turns what the block raises into a RuleError, unless it is a rule's own refusal."""
        try:
            yield
        except UserError:
            raise
        except FAULTS as error:
            raise located(self.name, rule, error, route) from error

    def __repr__(self) -> str:
        return f"Game({self.name!r})"

    @property
    def file(self) -> str | None:
        """Where the rules are written: a path, or the name of a notebook's cell."""
        code = None if self.adapted else getattr(self.definition["play"], "__code__", None)
        return self.definition.get("__file__") or (code and code.co_filename)

    def has(self, function: str) -> bool:
        return callable(self.definition.get(function))

    @cached_property
    def largest_random_return(self) -> float:
        return largest_random_return(self.definition, self.new_state, self._sizes, self.discount)

    @cached_property
    def return_range(self) -> ReturnRange:
        won_or_lost = self.builtin and self.seats > 1  # These need no trial.
        return self.declared_range or ReturnRange.suggested_by(
            1 if won_or_lost else self.largest_random_return
        )

    @property
    def lowest(self) -> float:
        return self.return_range.lowest

    @property
    def highest(self) -> float:
        return self.return_range.highest

    @property
    def scale(self) -> float:
        """Of returns, for a search with no network. A network brings its own."""
        return self.return_range.scale

    @property
    def unit(self) -> float:
        """The return that a value of 1 stands for in replay, and in weights that name no scale."""
        if self.declared_range:
            return self.declared_range.scale
        return float(self.definition.get("_UNIT", 1.0))  # An adapter may keep an earlier one.

    @property
    def hidden(self) -> bool:
        return self.has("resample") or bool(self.definition.get("HIDDEN"))

    @property
    def resamples_soundly(self) -> bool:
        """An adapter may know that its library's deals can break the rules."""
        return self.has("resample") and not self.definition.get("_RESAMPLE_BREAKS_RULES")

    @cached_property
    def open_seats(self) -> frozenset[int]:
        """Those whose moves the other seats can always tell from what they observe."""
        if not self.hidden or self.seats == 1:
            return frozenset(range(self.seats))
        return open_seats(self.definition, self.initial_state, self.copy, self._sizes)

    @property
    def open_loop(self) -> bool:
        """Whether the same moves can lead to states that a tree cannot tell apart."""
        return self.hidden or (self.has_chance and not self.has("chance_outcomes"))

    @property
    def board_shape(self) -> tuple[int, int, int]:
        """The observation as [planes, height, width]. A vector is a board of one cell."""
        shape = self.observation_shape
        planes, height, width = (*shape, 1, 1) if len(shape) == 1 else (1, *shape)[-3:]
        return planes, height, width

    @property
    def slug(self) -> str:
        """The name as a file name: `go:size=7` is `go-size7`."""
        slug = re.sub(r"[^\w.]+", "-", self.name.replace("=-", "_").replace("=", "")).strip("-")
        if len(slug) > 80:
            return f"{slug[:70]}-{hashlib.sha256(self.name.encode()).hexdigest()[:8]}"
        return slug

    @cached_property
    def symmetries(self) -> tuple[np.ndarray, np.ndarray]:
        """Index tables [symmetries, observation] and [symmetries, moves], the identity first.

        Under symmetry `s`, a flat observation becomes `observation[cells[s]]` and a policy
        becomes `policy[moves[s]]`.
        """
        cells, moves = np.arange(self.observation_size), np.arange(self.num_moves)
        found = {(*cells, *moves): (cells, moves)}
        if self.has("symmetries"):
            planes = cells.reshape(self.observation_shape)
            with self.blaming("symmetries", None):
                pairs = self.definition["symmetries"](planes.copy(), moves.copy())
                images = [(np.ravel(a).astype(int), np.ravel(b).astype(int)) for a, b in pairs]
            for new_cells, new_moves in images:
                if sorted(new_cells) != list(cells) or sorted(new_moves) != list(moves):
                    raise UserError(f"{self.name}: symmetries may only rearrange its arguments.")
                found[(*new_cells, *new_moves)] = (new_cells, new_moves)
        cell_tables, move_tables = zip(*found.values(), strict=True)
        return np.array(cell_tables), np.array(move_tables)

    @cached_property
    def linked(self) -> "LinkedRules":
        """The rules as kernels call them. The first use compiles them."""
        from alphazero.rules.compiled.linking import LinkedRules

        return LinkedRules(self, self._try_compiling and not self.holds_objects)

    @property
    def is_linked(self) -> bool:
        return "linked" in vars(self)

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Run a kernel whose first argument is the rules. A `Store` also locates their faults."""
        return self.linked.call(function, *arguments)

    def obstacles(self) -> list[str]:
        """Each thing that keeps a rule from being compiled, once."""
        return list(dict.fromkeys(why for each in self.linked.obstacles.values() for why in each))

    def speed_note(self) -> str:
        """Which path the rules take, and what keeps them from the fast one."""
        if self.holds_objects and not self.adapted:
            kind = type(self.initial_state).__name__
            why = why_a_list(self.definition, self.initial_state, self._sizes)
            return f"The rules of {self.name} run as Python, since the state is a {kind}.{why}"
        if not self._try_compiling:
            return f"The rules of {self.name} run as Python."
        if not self.linked.obstacles:
            return f"The rules of {self.name} are compiled and run at full speed."
        names = ", ".join(self.linked.obstacles)
        heading = (
            f"These rules of {self.name} cannot be compiled, and run slowly as Python: {names}."
        )
        return "\n  ".join([heading, *self.obstacles()])


def _names(constant: str, value: Any) -> list[str]:
    listed = range(value) if isinstance(value, int | np.integer) else value
    count = len(listed)
    require_range(f"the number of {constant}", count, 1, limits.MOVES)
    names = [str(name) for name in listed]
    if len(set(names)) < count or any(not name or re.search(r"[\s,#]", name) for name in names):
        raise UserError(f"The names in {constant} must differ, and hold no space, comma or #.")
    return names
