"""Player descriptions: `KIND` or `KIND:key=value,key=value`."""

from dataclasses import dataclass, field, fields
from typing import Any

from alphazero import limits
from alphazero.errors import UserError, shorten, unknown
from alphazero.keyvalues import convert, parse_pairs, require_range

ANCHOR = "uct:sims=1000"  # Rated 0.
FINAL_MOVE_RULES = ("robust", "max", "max-robust", "secure", "mix")


def key(kind: type, *allowed: Any) -> Any:
    """A key of a description. `allowed` is a number's range, or the words that it may be."""
    return field(default=None, metadata={"kind": kind, "allowed": allowed})


@dataclass(frozen=True)
class PlayerSpec:
    """Keys that were not given, and have no default for the kind, are None."""

    name: str
    kind: str
    sims: int = key(int, 0, limits.SIMULATIONS)
    seconds: float | None = key(float, 0.001, limits.SECONDS)
    c: float = key(float, 0, 1000)
    policy: str = key(str, "ucb1", "sample", "epsilon", "puct")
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
    backend: str = key(str, "onnx-float32", "onnx-int8", "torch-float32", "torch-bfloat16")
    batch: int = key(int, 1, 256)
    depth: int | None = key(int, 1, 200)


_TREE_SEARCH = {
    "sims": 1000, "seconds": None, "c": 2**0.5, "policy": "ucb1", "epsilon": 0.1,
    "leaf": "rollout", "rollouts": 1, "seeding": 0.0, "final": "robust", "mix": 0.5,
    "proofs": False, "lookahead": 0, "gumbel": 0, "reuse": None, "tree": None,
    "checkpoint": None, "backend": "onnx-float32", "batch": 8,
}  # fmt: skip
_PUCT = {"sims": 600, "c": 1.5, "policy": "puct", "leaf": "network", "proofs": True, "lookahead": 2}
DEFAULTS: dict[str, dict[str, Any]] = {
    "az": _TREE_SEARCH | _PUCT,
    "uct": _TREE_SEARCH,
    "flat": {"rollouts": 100, "seconds": None, "leaf": "rollout"},
    "alphabeta": {"depth": None, "seconds": None, "leaf": None, "rollouts": 1},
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
        values = DEFAULTS[kind] | given
        if "seconds" in given and "sims" in values and "sims" not in given:
            values["sims"] = limits.SIMULATIONS
        if given.get("lookahead") and "proofs" not in given:
            values["proofs"] = True
        spec = PlayerSpec(description.strip(), kind, **values)
        _require_consistent(spec, given)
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


def _require_consistent(spec: PlayerSpec, given: dict[str, Any]) -> None:
    network = spec.leaf == "network"
    conflicts = {
        "sims=0 is the bare network, so it needs an az player.": spec.sims == 0 and not network,
        "A checkpoint needs an az player or leaf=network.": spec.checkpoint and not network,
        f"{spec.kind} cannot use a network.": network and spec.kind in ("flat", "alphabeta"),
        "lookahead needs proofs=true.": given.get("lookahead") and not spec.proofs,
        "gumbel needs policy=puct.": spec.gumbel and spec.policy != "puct",
        "gumbel plans a fixed number of sims on a new tree, so it takes no seconds, reuse or tree.": (
            spec.gumbel and (spec.seconds or spec.reuse or spec.tree)
        ),
    }
    for message, conflict in conflicts.items():
        if conflict:
            raise UserError(message)
