"""Player descriptions: `KIND` or `KIND:key=value,key=value`."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from typing import Any

from alphazero import limits
from alphazero.errors import UserError, shorten, unknown
from alphazero.keyvalues import convert, parse_pairs, require_range

ANCHOR = "uct:sims=1000"  # Rated 0.
DEEPEST = 200  # Moves that alphabeta can look ahead.
FINAL_MOVE_RULES = ("robust", "max", "max-robust", "secure", "mix")


def key(kind: type, *allowed: Any) -> Any:
    """A key of a description. `allowed` is a number's range, or the words that it may be."""
    return field(default=None, metadata={"kind": kind, "allowed": allowed})


@dataclass(frozen=True)
class PlayerSpec:
    """Keys that were not given, and have no default for the kind, are None."""

    name: str
    kind: str
    given: frozenset[str]  # The keys that the description names.
    sims: int = key(int, 0, limits.SIMULATIONS)
    seconds: float | None = key(float, 0.001, limits.SECONDS)
    c: float = key(float, 0, 1000)
    policy: str = key(str, "ucb1", "sample", "epsilon", "greedy", "uniform", "puct")
    prior_temperature: float = key(float, 0.1, 10)
    epsilon: float = key(float, 0, 1)
    leaf: str = key(str, "rollout", "heavy", "heuristic", "network")
    rollouts: int = key(int, 1, 100_000)
    seeding: float = key(float, 0, 1_000_000)
    final: str = key(str, *FINAL_MOVE_RULES)
    mix: float = key(float, 0, 1)
    proofs: bool = key(bool)
    lookahead: int = key(int, 0, 8)
    gumbel: int = key(int, 0, limits.MOVES)
    reuse: bool | None = key(bool)
    tree: str | None = key(str)
    checkpoint: str | None = key(str)
    backend: str = key(
        str, "onnx-float32", "onnx-int8", "winograd", "torch-float32", "torch-bfloat16"
    )
    batch: int = key(int, 1, 256)
    depth: int = key(int, 1, DEEPEST)
    prune: bool = key(bool)


_TREE_SEARCH = {
    "sims": 1000, "seconds": None, "c": 2**0.5, "policy": "ucb1", "epsilon": 0.1,
    "leaf": "rollout", "rollouts": 1, "seeding": 0.0, "final": "robust", "mix": 0.5,
    "proofs": False, "lookahead": 0, "gumbel": 0, "reuse": None, "tree": None,
    "checkpoint": None, "backend": "onnx-float32", "batch": 8, "prior_temperature": 1.0,
}  # fmt: skip
_PUCT = {"sims": 600, "c": 1.5, "policy": "puct", "leaf": "network", "proofs": True, "lookahead": 1}
_PUCT |= {"prior_temperature": 1.5, "final": "secure"}
_FLAT = {name: _TREE_SEARCH[name] for name in ("seconds", "leaf", "c", "epsilon", "mix")}
_FLAT |= {"rollouts": 100, "policy": "uniform", "final": "max"}
DEFAULTS: dict[str, dict[str, Any]] = {
    "az": _TREE_SEARCH | _PUCT,
    "uct": _TREE_SEARCH,
    "flat": _FLAT,
    "alphabeta": {"depth": 4, "seconds": None, "leaf": None, "rollouts": 1, "prune": True},
    "random": {},
    "human": {},
}


def parse_player(description: str) -> PlayerSpec:
    kind, _, pairs = description.partition(":")
    kind = kind.strip().lower()
    if kind not in DEFAULTS:
        raise unknown("player", kind, DEFAULTS)
    try:
        given = {name: _read(kind, name, text) for name, text in parse_pairs(pairs).items()}
        values = DEFAULTS[kind] | _implied(kind, given) | given
        spec = PlayerSpec(description.strip(), kind, frozenset(given), **values)
        _require_consistent(spec)
    except UserError as error:
        raise UserError(f"Player '{shorten(description)}': {error}") from None
    return spec


def _read(kind: str, name: str, text: str) -> Any:
    if name not in DEFAULTS[kind]:
        raise unknown("key", name, DEFAULTS[kind])
    rule = next(each.metadata for each in fields(PlayerSpec) if each.name == name)
    value = convert(name, text, rule["kind"])
    if value == "":
        raise UserError(f"'{name}' has no value.")
    if rule["allowed"] and isinstance(value, str):
        value = value.lower()
        if value not in rule["allowed"]:
            raise unknown(f"'{name}' value", text, rule["allowed"])
    elif rule["allowed"]:
        require_range(name, value, *rule["allowed"])
    return value


def _implied(kind: str, given: dict[str, Any]) -> dict[str, Any]:
    """The defaults that depend on other keys."""
    implied: dict[str, Any] = {}
    if "seconds" in given:  # The clock alone sets the budget.
        unlimited = {"flat": ("rollouts", limits.SIMULATIONS), "alphabeta": ("depth", DEEPEST)}
        name, value = unlimited.get(kind, ("sims", limits.SIMULATIONS))
        implied[name] = value
    if given.get("lookahead"):
        implied["proofs"] = True
    if kind == "alphabeta" and "rollouts" in given:
        implied["leaf"] = "rollout"
    if "policy" in given:  # Visits that are spread evenly say nothing about the moves.
        implied["final"] = "max" if given["policy"] == "uniform" else "robust"
    return implied


def _require_consistent(spec: PlayerSpec) -> None:
    network, given = spec.leaf == "network", spec.given
    conflicts = {
        "sims=0 is the bare network, so it needs an az player.": spec.sims == 0 and not network,
        f"{spec.kind} cannot use a network.": network and spec.kind in ("flat", "alphabeta"),
        "lookahead needs proofs=true.": "lookahead" in given and spec.lookahead and not spec.proofs,
        "gumbel needs policy=puct.": spec.gumbel and spec.policy != "puct",
        "final=max-robust searches on past its budget, so give it one other than seconds.": (
            spec.final == "max-robust" and spec.seconds and not given & {"sims", "rollouts"}
        ),
    }
    for message, conflict in conflicts.items():
        if conflict:
            raise UserError(message)
    for name, reason in _idle_keys(spec):
        switched_off = name in ("seeding", "gumbel", "reuse") and not getattr(spec, name)
        if name in given and not switched_off:
            raise UserError(f"'{name}' has no effect {reason}. Leave it out, or change that.")


def _idle_keys(spec: PlayerSpec) -> Iterator[tuple[str, str]]:
    """Each key that the other keys leave nothing to do, and why."""
    rolls_out = spec.leaf in ("rollout", "heavy") or spec.kind == "flat"
    reasons = (
        (spec.policy not in ("ucb1", "sample", "puct"), f"with policy={spec.policy}", "c"),
        (spec.policy != "epsilon", "without policy=epsilon", "epsilon"),
        (spec.policy == "uniform", "with policy=uniform", "seeding"),
        (spec.final != "mix", "without final=mix", "mix"),
        (not rolls_out, f"with leaf={spec.leaf}", "rollouts"),
        (spec.leaf != "network", "without a network", "checkpoint backend batch prior_temperature"),
        (spec.policy != "puct", "without policy=puct", "batch prior_temperature"),
        (
            spec.gumbel,
            "with gumbel, which plans a fixed number of sims on a new tree",
            "seconds reuse tree seeding final batch",
        ),
        (
            spec.sims == 0,
            "with sims=0, which runs no search",
            "seconds c epsilon seeding final gumbel reuse tree batch prior_temperature",
        ),
    )
    return ((name, why) for holds, why, names in reasons if holds for name in names.split())
