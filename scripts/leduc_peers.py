"""Our exploitability in Leduc poker beside OpenSpiel's NFSP and Deep CFR, after equal CPU time.

Usage: python scripts/leduc_peers.py ITERATIONS. The peers need `pip install dm-tree`.

Our run takes that many iterations, and each peer then gets the CPU time that it took. The peers
have the settings of OpenSpiel's examples. OpenSpiel measures them, and a test shows that its figure
and ours agree.
"""

import os
import sys
import tempfile
import time
from typing import Any

import pyspiel
import torch
from open_spiel.python import policy, rl_environment
from open_spiel.python.algorithms.exploitability import exploitability
from open_spiel.python.pytorch import deep_cfr, nfsp

import alphazero

NAME = "leduc_poker"
GAME = pyspiel.load_game(NAME)


def ours(iterations: int) -> tuple[float, float]:
    """The exploitability, and the CPU seconds of the trainer and its worker."""
    game, started = f"openspiel:{NAME}", sum(os.times()[:4])
    with tempfile.TemporaryDirectory() as folder:
        settings = {"arena.share": 0}
        alphazero.train(game, run_dir=folder, iterations=iterations, workers=1, settings=settings)
        seconds = sum(os.times()[:4]) - started
        found = alphazero.run_exam(game, player=f'az:checkpoint="{folder}"')
    return found["exploitability"], seconds


def by_nfsp(seconds: float) -> float:
    end, env = time.process_time() + seconds, rl_environment.Environment(NAME)
    sizes = env.observation_spec()["info_state"][0], env.action_spec()["num_actions"]
    options = {"replay_buffer_capacity": 200_000, "update_target_network_every": 19_200}
    exploring = {"epsilon_start": 0.06, "epsilon_end": 0.001, "epsilon_decay_duration": 20_000_000}
    agents = [
        nfsp.NFSP(seat, *sizes, [128], 2_000_000, 0.1, **options, **exploring) for seat in (0, 1)
    ]
    while time.process_time() < end:
        step = env.reset()
        while not step.last():
            step = env.step([agents[step.observations["current_player"]].step(step).action])
        for agent in agents:
            agent.step(step)

    def average(state: Any) -> dict[int, float]:
        env.set_state(state)
        agent = agents[state.current_player()]
        with agent.temp_mode_as(nfsp.MODE.AVERAGE_POLICY):
            chances = agent.step(env.get_time_step(), is_evaluation=True).probs
        return {action: chances[action] for action in state.legal_actions()}

    return float(exploitability(GAME, policy.tabular_policy_from_callable(GAME, average)))


def by_deep_cfr(seconds: float) -> float:
    """Its last iteration, and the fitting of its average strategy, may run over the time."""
    end = time.process_time() + seconds
    solver = deep_cfr.DeepCFRSolver(
        GAME,
        policy_network_layers=(64,),
        advantage_network_layers=(64,),
        num_iterations=1,
        num_traversals=375,
        learning_rate=1e-3,
        batch_size_advantage=256,
        batch_size_strategy=256,
        memory_capacity=100_000,
        policy_network_train_steps=1,
        advantage_network_train_steps=375,
    )
    while time.process_time() < end:
        solver.solve()
    solver._num_iterations, solver._policy_network_train_steps = 0, 2500
    solver.solve()
    table = policy.tabular_policy_from_callable(GAME, solver.action_probabilities)
    return float(exploitability(GAME, table))


if __name__ == "__main__":
    torch.set_num_threads(1)
    figure, seconds = ours(int(sys.argv[1]))
    print(f"After {seconds:.0f} CPU seconds:\nalphazero  {figure:.3f}", flush=True)
    print(f"NFSP       {by_nfsp(seconds):.3f}", flush=True)
    print(f"Deep CFR   {by_deep_cfr(seconds):.3f}")
