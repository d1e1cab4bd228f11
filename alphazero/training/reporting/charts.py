"""TensorBoard's Custom Scalars tab.

TensorBoard colours curves by run and draws no legend, so each curve has a titled chart to itself.
"""

import re
from collections.abc import Iterable
from typing import Any

from tensorboard.plugins.custom_scalar.layout_pb2 import Layout

# A rated run has these charts from its start. An open page garbles its sections when they shift.
AWAITED = {"elo/current", "arena/worth_in_uct_simulations"}
# TensorBoard puts a section's charts with bands after its others, and in reverse order.
_BANDED = {
    "final_elo/fit": "Elo by the final fit, with its 95% band",
    "elo/current": "Elo so far, with its 95% band",
}
# For each section, the titles of its charts by the pattern of their tags. The first match counts.
_SECTIONS = {
    "Elo": _BANDED,
    "Losses": {
        "loss/total": "Total loss",
        "loss/policy": "Policy loss",
        "loss/value": "Value loss",
        "loss/(.+)": "{} loss",
    },
    "Strength": {
        "arena/worth_in_uct_simulations": "Worth in simulations of plain UCT",
        "exam/exploitability": "Exploitability",
        "exam/error_network": "Exam errors of the bare network, %",
        "exam/error_search": "Exam errors with search, %",
    },
    "Self-play": {
        "selfplay/return": "Mean return",
        r"results/wins_seat_(\d+)": "Share of games won by seat {}",
        "selfplay/entropy": "Entropy of the policy",
        "results/draws": "Share of games drawn",
        "selfplay/game_length": "Moves in a game",
        "results/cut_off": "Share of games cut off by MAX_STEPS",
    },
}


def layout(tags: Iterable[str]) -> Any:
    """Charts for those of a run's curves that tell how it is learning."""
    left, categories = sorted(tags), []
    for section, titles in _SECTIONS.items():
        charts = []
        for pattern, title in titles.items():
            for match in filter(None, [re.fullmatch(pattern, tag) for tag in left]):
                left.remove(match.string)
                charts.append(_chart(match.string, title.format(*match.groups())))
        if charts:
            categories.append({"title": section, "chart": charts})
    return Layout(category=categories)


def _chart(tag: str, title: str) -> dict[str, Any]:
    title = title[0].upper() + title[1:]
    if tag not in _BANDED:
        return {"title": title, "multiline": {"tag": [f"{re.escape(tag)}$"]}}
    group = tag.partition("/")[0]
    series = {"value": tag, "lower": f"{group}/low", "upper": f"{group}/high"}
    return {"title": title, "margin": {"series": [series]}}
