"""`alphazero bench`."""

from typing import Annotated, Any

import typer

from alphazero.commands.options import DEFAULT_GAME, GameOption, JsonOption, open_game
from alphazero.frontends.terminal.output import results, table


def bench(
    game: GameOption = DEFAULT_GAME,
    seconds: Annotated[
        float, typer.Option(min=0.01, max=600, help="The length of each measurement.")
    ] = 2.0,
    device: Annotated[
        str, typer.Option(help="cpu, or a GPU to measure instead: cuda, cuda:N or mps.")
    ] = "cpu",
    as_json: JsonOption = False,
) -> None:
    """Measure speed, beside the peers that are installed."""
    on_cpu = device.strip().lower() == "cpu"
    with results(as_json, _describe if on_cpu else _describe_gpu) as show:
        opened = open_game(game)
        from alphazero.bench.gpu import run_gpu_suite
        from alphazero.bench.suite import run_suite

        show(run_suite(opened, seconds) if on_cpu else run_gpu_suite(opened, seconds, device))


def _beside(name: str, row: dict[str, float | None]) -> list[str]:
    own, peer, ratio = row.values()
    return [name, f"{own:,.0f}", *([f"{peer:,.0f}", f"{ratio:.1f}"] if peer else ["-", "-"])]


def _describe_gpu(report: dict[str, Any]) -> str:
    batching = report["batching"]
    sections = [
        f"{report['game']} on {report['machine']}. Network: {report['network']}.",
        table(
            ["self-play simulations/s", "alphazero", "mctx", "ratio"],
            [_beside(report["game"], report["selfplay"])],
        ),
        f"{batching['workers']} workers played {batching['games']:,} games at once. The mean batch "
        f"had {batching['mean_batch']:,.0f} positions, and ran on {report['backend']}.",
        table(
            ["gradient steps", "samples/s"],
            [[name, f"{speed:,.0f}"] for name, speed in report["learner"].items()],
        ),
        *(f"Skipped. {reason}" for reason in report["skipped"]),
    ]
    return "\n\n".join(sections)


def _describe(report: dict[str, Any]) -> str:
    def by_count(speeds: dict[str, float]) -> list[list[str]]:
        return [[n, f"{speed:,.0f}", f"{speed / speeds['1']:.2f}"] for n, speed in speeds.items()]

    seconds = report["iteration"]["seconds"]
    sections = [
        f"{report['game']} on {report['machine']}. Network: {report['network']}.",
        table(
            ["UCT simulations/s, one core", "alphazero", "OpenSpiel", "ratio"],
            [_beside(name, row) for name, row in report["uct"].items()],
        ),
        table(
            ["self-play simulations/s, one core", "alphazero", "mctx", "ratio"],
            [_beside(report["game"], report["selfplay"])],
        ),
        table(
            ["back end", "positions/s"],
            [[name, f"{speed:,.0f}"] for name, speed in report["backends"].items()],
        ),
        table(
            ["one core", "a second"],
            [
                [name.replace("_", " "), f"{speed:,.0f}"]
                for name, speed in report["iteration"]["per_second"].items()
            ],
        ),
        table(
            ["stage of an iteration", "core-seconds", "share"],
            [
                [name, f"{time:.2f}", f"{time / sum(seconds.values()):.0%}"]
                for name, time in seconds.items()
            ],
        ),
        table(["workers", "moves/s", "ratio"], by_count(report["workers"])),
        table(["learner's threads", "samples/s", "ratio"], by_count(report["learner_threads"])),
        table(
            ["timed search", "worst miss"],
            [
                [f"{row['player']}:seconds={row['seconds']}", f"{1000 * row['error']:.1f} ms"]
                for row in report["clock_error_seconds"]
            ],
        ),
        *(f"Skipped. {reason}" for reason in report["skipped"]),
    ]
    return "\n\n".join(sections)
