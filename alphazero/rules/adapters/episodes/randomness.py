"""The parts of an environment that copies share, and the test that it is not built at random."""

import time
from collections.abc import Callable
from typing import Any

from alphazero.rules.objects.copying import deep_copy
from alphazero.rules.objects.parts import contents, first_difference
from alphazero.rules.seeding import GENERATORS, reseed, seeded_globals

_MOST_BUILDS, _BUILD_SECONDS = 10, 0.2


def layers(env: Any) -> list[Any]:
    """The wrappers from the outside in, then the environment itself."""
    return [env] if env is env.unwrapped else [env, *layers(env.env)]


def fixed_parts(env: Any) -> list[Any]:
    """What copies of an environment share: its spaces, its description and its generators."""
    from gymnasium import Space
    from gymnasium.envs.registration import EnvSpec

    def is_fixed(part: Any) -> bool:
        if type(part) is dict and part:
            return all(isinstance(each, Space) for each in part.values())
        return isinstance(part, (Space, EnvSpec, *GENERATORS))

    return [part for layer in layers(env) for part in vars(layer).values() if is_fixed(part)]


def snapshot(env: Any) -> dict[str, Any]:
    """All that tells one position of an environment from another."""
    bare = deep_copy(env, dict.fromkeys(map(id, fixed_parts(env))))
    return {path: part for path, part in contents(bare, "env").items() if "seed" not in path}


def build_alike(build: Callable[[], Any]) -> Any:
    """Each worker builds its own environment, so they must all come out the same."""

    def fresh() -> Any:
        with seeded_globals():
            env = build()
            reseed([part for part in fixed_parts(env) if isinstance(part, GENERATORS)], 0)
            env.reset(seed=0)
        return env

    env = fresh()
    try:
        expected, started = snapshot(env), time.process_time()
    except Exception:  # It cannot be copied, which whoever needs a copy will report.
        return env
    for _ in range(_MOST_BUILDS):
        if path := first_difference(expected, snapshot(fresh())):
            raise ValueError(
                f"It is built at random: {path} differs each time, so the workers of a run would "
                "learn different games. Give it a seed or a fixed layout as an option, or draw "
                "the layout in reset."
            )
        if time.process_time() - started > _BUILD_SECONDS:
            break
    return env
