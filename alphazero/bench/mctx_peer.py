"""Self-play by mctx with pgx, as they come: float32, with no cache and no proofs."""

from typing import Any

import jax
import jax.numpy as jnp
import mctx
import pgx
from pgx.experimental import auto_reset

from alphazero.bench.timing import Work
from alphazero.network.architecture import wire
from alphazero.network.weights import Weights


class JaxOperations:
    """Our network's wiring in JAX, channels last."""

    def __init__(self, weights: Weights) -> None:
        self._weights = weights

    def with_parity(self, x: Any) -> Any:
        parity = self._weights.shape.parity_planes().transpose(1, 2, 0)
        return jnp.concatenate([x, jnp.broadcast_to(parity, (len(x), *parity.shape))], -1)

    def conv(self, layer: str, x: Any, relu: bool) -> Any:
        weight, bias = self._weights.layer(layer)
        layout = ("NHWC", "HWIO", "NHWC")
        kernel = weight.transpose(2, 3, 1, 0)
        x = jax.lax.conv_general_dilated(x, kernel, (1, 1), "SAME", dimension_numbers=layout) + bias
        return jax.nn.relu(x) if relu else x

    def dense(self, layer: str, x: Any, relu: bool) -> Any:
        weight, bias = self._weights.layer(layer)
        x = x @ weight.T + bias
        return jax.nn.relu(x) if relu else x

    def add_relu(self, x: Any, y: Any) -> Any:
        return jax.nn.relu(x + y)

    def add_to_cells(self, x: Any, y: Any) -> Any:
        return x + y[:, None, None]

    def pool(self, x: Any) -> Any:
        return x.mean((1, 2))

    def flatten(self, x: Any) -> Any:
        return x.transpose(0, 3, 1, 2).reshape(len(x), -1)

    def concatenate(self, parts: list[Any]) -> Any:
        return jnp.concatenate(parts, 1)

    def score_moves(self, x: Any) -> Any:
        origins, targets, kinds = jnp.split(x.reshape(len(x), -1, x.shape[-1]), 3, 2)
        of_pair, of_kind = self._weights.shape.move_places()
        pairs = (origins @ targets.mT).reshape(len(x), -1)
        return pairs[:, of_pair] + kinds.reshape(len(x), -1)[:, of_kind]


def jax_device(name: str) -> Any:
    """From PyTorch's name for it. None if this JAX lacks it."""
    platform, _, index = name.partition(":")
    try:
        return jax.devices(platform)[int(index or 0)]
    except RuntimeError:
        return None


def mctx_selfplay(
    name: str, weights: Weights, games: int, simulations: int, device: str = "cpu"
) -> Work:
    env, operations, rows = pgx.make(name), JaxOperations(weights), jnp.arange(games)

    def evaluate(state: Any) -> tuple[Any, Any]:
        boards = state.observation.astype(jnp.float32)
        missing = weights.shape.inputs[0] - boards.shape[-1]
        inputs = jnp.pad(boards, [(0, 0)] * 3 + [(0, max(missing, 0))])
        outputs = wire(operations, weights.shape, inputs[..., : weights.shape.inputs[0]])
        logits = jnp.where(state.legal_action_mask, outputs.logits, -1e9)
        return logits, jnp.tanh(outputs.values[:, 0])

    def expand(_parameters: Any, _key: Any, action: Any, state: Any) -> tuple[Any, Any]:
        following = jax.vmap(env.step)(state, action)
        logits, value = evaluate(following)
        output = mctx.RecurrentFnOutput(
            reward=following.rewards[rows, state.current_player],
            discount=jnp.where(following.terminated, 0.0, -1.0),
            prior_logits=logits,
            value=jnp.where(following.terminated, 0.0, value),
        )
        return output, following

    @jax.jit
    def move(state: Any, key: Any) -> tuple[Any, Any, Any]:
        key, search_key, reset_key = jax.random.split(key, 3)
        logits, value = evaluate(state)
        root = mctx.RootFnOutput(prior_logits=logits, value=value, embedding=state)
        output = mctx.muzero_policy(
            None, search_key, root, expand, simulations, invalid_actions=~state.legal_action_mask
        )
        step = jax.vmap(auto_reset(env.step, env.init))
        following = step(state, output.action, jax.random.split(reset_key, games))
        return following, key, output.search_tree.summary().visit_counts.sum()

    key = jax.device_put(jax.random.PRNGKey(0), jax_device(device))  # The work follows it there.
    state = jax.jit(jax.vmap(env.init))(jax.random.split(key, games))

    def play() -> int:
        nonlocal state, key
        state, key, visits = jax.block_until_ready(move(state, key))
        return int(visits)

    play()  # JAX may compile again for the types that the first move returns.
    return play
