"""What the searches say, for the page: of one position, and of the whole game."""

from collections.abc import Callable

import numpy as np

from alphazero.frontends.agent import CLEAR_LEAD, SLIGHT_LEAD, lead
from alphazero.frontends.review.opinion import Opinion
from alphazero.frontends.web.listing import Json, Listing
from alphazero.frontends.web.table import Table
from alphazero.rules.notation.spelling import spelled_line
from alphazero.rules.position import Position

MOST_CANDIDATES = 12
MOST_PAWNS = 40  # A larger loss is a mate.
Describe = Callable[[Position, int], Json]  # A move's name and its place on the board.


def thought(opinion: Opinion, position: Position, names: list[str], describe: Describe) -> Json:
    analysis, game = opinion.analysis, position.game
    is_guided = len({report.prior for report in analysis.moves}) > 1  # Else priors say nothing.
    is_mixed = analysis.strategy is not None  # Then the best is only one draw.
    ranked = sorted(
        analysis.moves,
        key=lambda each: (
            -analysis.probability(each.move) if is_mixed else each.move != analysis.best,
            -each.visits,
            -each.prior,
        ),
    )
    return {
        "advice": opinion.advice,
        "by": opinion.by,
        "seat": analysis.to_move,
        "simulations": analysis.simulations,
        "mixed": is_mixed,
        "verdict": _verdict(opinion, position, names, is_guided),
        "returns": _rounded(opinion.returns),
        "line": spelled_line(position, analysis.main_line or [game.move_names[analysis.best]]),
        "moves": [
            describe(position, report.move)
            | {"visits": report.visits, "value": report.value}
            | {"prior": report.prior if is_guided or is_mixed else None}
            for report in ranked[:MOST_CANDIDATES]
        ],
    }


def review(table: Table, listing: Listing, describe: Describe) -> Json:
    session, findings = table.session, table.findings
    curve = (findings.curve[place] for place in listing.places)
    return {
        "on": table.reviewing,
        "waiting": len(findings.questions) if table.reviewing else 0,
        "note": _note(table) if table.reviewing else "",
        "judged": findings.judged > findings.unjudged,
        "curve": [None if each is None else _rounded(each) for each in curve],
        "mistakes": [
            {
                "place": listing.page_place(place),
                "played": describe(session.at(place), move),
                "better": describe(session.at(place), better),
                "loss": round(loss, 3),
                "pawns": pawns if pawns < MOST_PAWNS else None,
            }
            for place, better, loss, pawns in (findings.mistakes if table.reviewing else ())
            if (move := session.turns[place].move) is not None
        ],
    }


def _verdict(opinion: Opinion, position: Position, names: list[str], is_guided: bool) -> str:
    game, returns = position.game, opinion.returns
    if opinion.is_thin and not is_guided:
        return "Too little search to tell"
    if game.seats == 1:
        return f"Expected return: {float(f'{returns[0]:.3g}'):g}"
    leader = int(returns.argmax())
    name, margin = names[leader], lead(game, returns, leader)
    if opinion.analysis.proven and not game.has_chance:
        return f"With best play, {f'{name} wins' if margin else 'a draw'}"
    if margin < SLIGHT_LEAD:
        return "The game is even"
    return f"{name} is {'far ' * (margin > CLEAR_LEAD)}ahead"


def _note(table: Table) -> str:
    """How strong the reviewer is, and what it could not judge."""
    findings, adviser = table.findings, table.adviser
    effort = f", with {findings.simulations:,} simulations a position" * bool(findings.simulations)
    text = f"Reviewer: {adviser.label}{effort}. {adviser.background}"
    if table.game.hidden and not findings.simulations and not findings.questions:
        return f"{text} It plays a mixed strategy without a search, so it names no mistakes."
    if findings.unjudged:
        moves = f"{findings.unjudged} of the {findings.judged + findings.unjudged} moves"
        text += f" It gives no verdict on {moves}, where its search was spread too thinly."
    return text


def _rounded(returns: np.ndarray) -> list[float]:
    return [round(value, 3) for value in returns.tolist()]
