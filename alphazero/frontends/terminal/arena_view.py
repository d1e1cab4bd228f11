"""An arena's progress and its table."""

import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from tqdm import tqdm
from tqdm.contrib.logging import logging_redirect_tqdm

from alphazero.arena.lane import Batch
from alphazero.arena.tournament import Tournament
from alphazero.frontends.terminal.output import elo_cells, signed, table

LINE_SECONDS = 10  # Between lines of progress, where there is no terminal to show a bar.
WIDEST_NAME = 40
FAIR_SHARE, MEASURABLE_SECONDS = 0.8, 0.005  # Of a core, for a player that thinks this long.


def play_with_progress(tournament: Tournament) -> Iterator[Batch]:
    tqdm.set_lock(threading.RLock())  # Its own is a semaphore, which a killed process leaks.
    person = any(spec.is_person for spec in tournament.specs)
    total = None if tournament.sprt else tournament.most_games
    bar = tqdm(total=total, unit=" games", disable=person or None, leave=False, dynamic_ncols=True)
    said = time.monotonic()
    with (
        bar,
        logging_redirect_tqdm([logging.getLogger("alphazero")]),
        closing(tournament.play()) as batches,
    ):
        for batch in batches:
            bar.set_postfix_str(_state(tournament), refresh=False)
            bar.update(len(batch.fixtures))
            if bar.disable and time.monotonic() > said + LINE_SECONDS:
                played = f"{tournament.standings.games:,}" + (f" of {total:,}" if total else "")
                print(f"{played} games. {_state(tournament)}".strip(), file=sys.stderr)
                said = time.monotonic()
            yield batch


def describe(result: dict[str, Any]) -> str:
    counts = ["wins", "draws", "losses"]
    counts += ["cut_off"] * any(player["cut_off"] for player in result["players"])
    titles = (count.replace("_", " ") for count in counts)
    header = ("player", *titles, "score", "return", "Elo", "95% interval")
    timed = "seconds_per_move" in result["players"][0]
    summary = f"{result['games']:,} games, {result['distinct_games']:,} of them distinct."
    summary += f" {result['forfeits']:,} were given up." * bool(result["forfeits"])
    if result["cut_off"]:
        summary += f" {result['cut_off']:,} were cut off by MAX_STEPS, and scored as they stood."
    summary += " It was stopped early." * (not result["finished"])
    rows, notes = [_row(player, counts) for player in result["players"]], list[str]()
    for row, player in zip(rows, result["players"], strict=True):
        if len(player["name"]) > WIDEST_NAME:  # Such as an engine's command, which would wrap.
            mark = f"[{len(notes) + 1}]"
            row[0] = f"{player['name'][: WIDEST_NAME - 10]}... {mark}"
            notes.append(f"{mark} {player['name']}")
    lines = [table(header + ("seconds a move",) * timed, rows), *notes, summary]
    lines += _crowding(result["players"]) if timed else []
    return "\n".join(lines + ([_conclusion(result)] if "sprt" in result else []))


def _crowding(players: list[dict[str, Any]]) -> list[str]:
    thinkers = [each for each in players if each["seconds_per_move"] >= MEASURABLE_SECONDS]
    share = min((each["core_share"] or 1 for each in thinkers), default=1)
    note = f"The machine was busy: a player had only {share:.0%} of a core while it thought."
    return [note] * (share < FAIR_SHARE)


def _state(tournament: Tournament) -> str:
    scores, verdict = tournament.standings.pair_scores((0, 1)), tournament.verdict()
    if len(tournament.specs) > 2 or not len(scores):
        return ""
    evidence = f", LLR {verdict['llr']:+.2f} of {verdict['bound']:.2f}" if verdict else ""
    return f"The first scores {scores.mean():.1%}{evidence}"


def _conclusion(result: dict[str, Any]) -> str:
    test, first = result["sprt"], result["players"][0]["name"]
    low, high = f"{test['low']:+g}", f"{test['high']:+g}"
    answers = {
        "high": f"{first} passes: its lead is {high} Elo or more, rather than {low} or less",
        "low": f"{first} fails: its lead is {low} Elo or less, rather than {high} or more",
        None: f"no answer yet between {low} and {high} Elo. It takes more games",
    }
    return (
        f"SPRT: {answers[test['result']]}.\nLLR {test['llr']:+.2f} after {test['pairs']:,} pairs; "
        f"it stops at {test['bound']:.2f} either way, for {test['error_rate']:.0%} of each error."
    )


def _row(player: dict[str, Any], counts: list[str]) -> list[object]:
    wins, level, losses = player["wins"], player["draws"] + player["cut_off"], player["losses"]
    score = f"{(wins + level / 2) / (wins + level + losses):.1%}"
    return [
        player["name"],
        *(player[count] for count in counts),
        score,
        signed(player["mean_return"]),
        *elo_cells(player),
        *([f"{player['seconds_per_move']:.3f}"] if "seconds_per_move" in player else []),
    ]
