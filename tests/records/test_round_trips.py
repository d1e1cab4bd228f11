"""Loading and saving keeps all that python-chess and sgfmill can read of a record."""

import io

import chess.pgn
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from sgfmill import sgf
from tiny_games import builtin

from alphazero.frontends.session import GameSession
from alphazero.records.book import Book

QUICK = settings(max_examples=40, derandomize=True, deadline=None, database=None)
WORDS = st.text(st.sampled_from(list("ab 1.*-()[]{;%$#\\\"'é表½♞\xa0")), max_size=12)
# Each step adds a move after one of the earlier ones: which, what move, and what is said of it.
STEPS = st.lists(st.tuples(st.integers(0, 3), st.integers(0, 80), WORDS, WORDS), max_size=10)


def reloaded(data, game, side_move):
    """Saved at once, and again with a side line from the start."""
    book = Book(data, builtin(game))
    session = GameSession(book.tree(None), np.random.default_rng(0), book)
    untouched = session.saved(["human", "agent"])
    session.go_to(0)
    session.play(session.game.move_names.index(side_move), by_person=True)
    return untouched, session.saved(["human", "agent"])


def pgn_contents(data):
    def tree(node):
        remarks = [node.comments, node.parent and node.starting_comments]
        return node.move, remarks, node.nags, [tree(each) for each in node.variations]

    stream = io.StringIO(data.decode())
    games = list(iter(lambda: chess.pgn.read_game(stream), None))
    assert not any(game.errors for game in games)
    return [(dict(game.headers), tree(game)) for game in games]


@QUICK
@given(
    st.dictionaries(st.sampled_from(["White", "Event", "Date", "ECO", "My_Tag"]), WORDS),
    st.sampled_from(["*", "1-0", "1/2-1/2"]),
    STEPS,
    st.integers(1, 2),
)
def test_a_pgn_keeps_every_tag_comment_and_variation(tags, result, steps, copies):
    escaped = {name: text.replace("\\", "\\\\").replace('"', '\\"') for name, text in tags.items()}
    game = chess.pgn.Game()
    game.headers.update(escaped, Result=result)
    game.comments = ["Before the first move."]
    nodes = [game, game.add_variation(chess.Move.from_uci("e2e4"))]
    for back, choice, after, before in steps:
        parent = nodes[max(-1 - back, -len(nodes))]
        moves = [move for move in parent.board().legal_moves if move.uci() != "a2a3"]
        nodes.append(parent.add_variation(moves[choice % len(moves)], comment=after))
        nodes[-1].nags = {choice % 20} - {0}
        nodes[-1].starting_comments = [before] * (len(parent.variations) > 1)
    data = f"{game.accept(chess.pgn.StringExporter())}\n\n".encode() * copies
    expected = pgn_contents(data)
    untouched, extended = map(pgn_contents, reloaded(data, "chess", "a2a3"))
    assert untouched == expected
    assert extended[0][1][-1].pop()[0].uci() == "a2a3"
    assert extended == expected


def sgf_contents(data):
    def tree(node):
        return dict(node.get_raw_property_map()), [tree(child) for child in node]

    return tree(sgf.Sgf_game.from_bytes(data).root)


@QUICK
@given(
    st.dictionaries(st.sampled_from(["PB", "PW", "RE", "RU", "DT", "GC", "XY"]), WORDS),
    st.sampled_from(["UTF-8", "GB18030"]),
    STEPS,
)
def test_an_sgf_keeps_every_property_and_variation(facts, encoding, steps):
    game = sgf.Sgf_game(9)
    for name, text in facts.items():
        game.root.set(name, text)
    nodes, free = [game.root, game.extend_main_sequence()], list(range(1, 80, 4))
    nodes[1].set_move("b", (8, 8))
    for back, choice, comment, name in steps:
        nodes.append(nodes[max(-1 - back, -len(nodes))].new_child())
        point = divmod(free.pop(choice % len(free)), 9)
        if choice % 7 == 0:
            nodes[-1].set("AW", {point})
        elif choice % 7 > 1:  # The colours come in any order, and some moves are passes.
            nodes[-1].set_move("bw"[choice % 2], point if choice % 5 else None)
        nodes[-1].set("C", f"{comment}\n{name}")
        nodes[-1].set("LB", [(point, name)])
    text = game.serialise().decode().replace("CA[UTF-8]", f"CA[{encoding}]")
    expected = sgf_contents(text.encode())
    saved = reloaded(text.encode(encoding), "go", "a1")
    untouched, extended = (sgf_contents(each.decode(encoding).encode()) for each in saved)
    assert untouched == expected
    assert extended[1].pop() == ({"B": [b"ai"]}, [])
    assert extended == expected
