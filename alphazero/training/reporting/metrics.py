"""An iteration's counts as the figures that TensorBoard shows."""

from collections import Counter
from statistics import fmean

from alphazero.training.reporting.events import Scalars


def loss_scalars(losses: list[dict[str, float]]) -> Scalars:
    names = dict.fromkeys(name for each in losses for name in each)
    return {f"loss/{name}": fmean(each[name] for each in losses if name in each) for name in names}


def selfplay_scalars(counts: Counter[str], seats: int, seconds: float) -> Scalars:
    scalars = {
        "speed/positions_per_second": counts["moves"] / seconds,
        "speed/evaluations_per_second": counts["evaluations"] / seconds,
        "time/network_share_of_selfplay": counts["network"] / counts["seconds"],
    }
    if "simulations" in counts:
        scalars["speed/simulations_per_second"] = counts["simulations"] / seconds
    if games := counts["games"]:
        scalars["selfplay/game_length"] = counts["length"] / games
        scalars["results/cut_off"] = counts["cut_off"] / games
        if seats == 1:
            scalars["selfplay/return"] = counts["return0"] / games
        else:
            scalars["results/draws"] = counts["draws"] / games
            for seat in range(seats):
                scalars[f"results/wins_seat_{seat}"] = counts[f"wins{seat}"] / games
    return scalars
