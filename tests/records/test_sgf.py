"""SGF records, as other programs save them."""

import pytest
from sgfmill import sgf, sgf_moves

from alphazero import UserError, load_game
from alphazero.records.book import read_record
from alphazero.records.formats import write_records
from alphazero.records.record import Record


def summary(data, game="go"):
    position = read_record(data, load_game(game))
    return position.game.name, position.game.definition["write_position"](position.state)


@pytest.mark.parametrize(
    ("nodes", "board"),
    [
        (";B[ba];W[cc]", ".X.../...../..O../...../..... X"),
        (
            ";B[ba]C[a \\] (;W[aa\\])](;W[cc](;B[])(;B[dd]))(;W[ee])",
            ".X.../...../..O../...../..... O",
        ),
        (";B[tt];W[cc]", "...../...../..O../...../..... X"),
        ("HA[2]AB[bb][dd]", "...../.X.../...../...X./..... O"),
        ("HA[2];AB[bb][dd];W[aa]", "O..../.X.../...../...X./..... X"),
        ("HA[2];B[bb];B[dd]", "...../.X.../...../...X./..... O"),
        ("HA[2];W[aa]", "O..../...X./...../.X.../..... X"),
        (";B[b\na];W[ cc ]", ".X.../...../..O../...../..... X"),
        ("AB[aa:ca]AW[ee]PL[W]", "XXX../...../...../...../....O O"),
        (";B[aa];W[bb];AE[aa]AW[cc]", "...../.O.../..O../...../..... X"),
        (";B[];W[];B[aa]", "X..../...../...../...../..... O"),
        ("AB[ba]AW[aa];B[ab]", ".X.../X..../...../...../..... O"),
    ],
)
def test_the_main_line_is_read_and_written_back(nodes, board):
    text = f"(;GM[1]FF[4]SZ[5]KM[0.5]{nodes})"
    assert summary(text) == ("go:komi=0.5,size=5", board)
    written = write_records([Record(read_record(text, None), ["a", "b"])])
    assert summary(written) == summary(text)
    theirs, moves = sgf_moves.get_setup_and_moves(sgf.Sgf_game.from_string(written))
    for colour, point in moves:
        if point:
            theirs.play(*point, colour)
    marks = {"b": "X", "w": "O", None: "."}
    rows = ("".join(marks[theirs.get(4 - row, column)] for column in range(5)) for row in range(5))
    assert "/".join(rows) == board[:-2]


@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize(
    ("encoding", "comment"),
    [
        ("UTF-8", "é\uff3d表"),
        ("UTF-16", "表"),
        ("ISO-8859-1", "André"),
        ("Shift_JIS", "表"),  # Its second byte is a backslash.
        ("Shift_JIS", "評価"),  # And here a closing bracket.
        ("GBK", "黑乚"),
        ("Big5", "成功"),
    ],
)
def test_no_encoding_loses_a_move(encoding, comment, declared):
    text = f"(;{f'CA[{encoding}]' * declared}SZ[5];B[ba]C[{comment}];W[cc]C[{comment}];B[ee])"
    assert summary(text.encode(encoding))[1] == ".X.../...../..O../...../....X O"


@pytest.mark.parametrize(
    ("header", "game", "name"),
    [
        ("", "go", "go:size=19"),
        ("", "go:size=7", "go:size=7"),
        ("SZ[9:9]KM[6,5]", "go", "go:komi=6.5"),
        ("SZ[9]KM[375]", "go", "go"),
        ("SZ[9]KM[6.5]", "go:komi=2", "go:komi=2.0"),
    ],
)
def test_size_and_komi_are_the_records_unless_they_were_given(header, game, name):
    assert summary(f"(;FF[4]{header};B[aa])", game)[0] == name


@pytest.mark.parametrize(
    ("text", "game", "cause"),
    [
        ("(;SZ[9];B[aa];W[b", "go", "cut short"),
        ("(;SZ[9];B[aa];W[aa])", "go", r"Move 2 of the SGF, W\[aa\]: illegal"),
        ("(;SZ[9];B[ak])", "go", "not on a board of size 9"),
        ("(;SZ[9];B[aa]W[bb])", "go", "a move of each colour"),
        ("(;SZ[7]HA[5];W[aa])", "go", "does not say where"),
        ("(;SZ[9:13])", "go", "not square"),
        ("(;SZ[25])", "go", "at most 19"),
        ("(;GM[2]SZ[8])", "go", "not of Go"),
        ("(;SZ[9])", "go:size=7", "has size 9, and go:size=7 has size 7"),
        ("(;SZ[9])", "othello", "Use --game go"),
    ],
)
def test_a_fault_is_named(text, game, cause):
    with pytest.raises(UserError, match=cause):
        summary(text, game)


@pytest.mark.parametrize(
    ("header", "komi"),
    [
        ("KM[0]HA[0]RU[Japanese]AP[GNU Go:3.8]AP[foxwq]", 6.5),
        ("KM[0]HA[1]AP[foxwq]", 0.5),
        ("KM[0]RU[Chinese]AP[foxwq]", 7.5),
        ("AP[foxwq]", 6.5),
        ("KM[375]AP[foxwq]", 7.5),
        ("KM[5.5]AP[foxwq]", 5.5),
        ("KM[0]AP[another]", 0),
    ],
)
def test_the_fox_server_s_komi_is_corrected_with_a_note(header, komi, caplog):
    caplog.set_level("INFO")
    assert read_record(f"(;SZ[9]{header};B[aa])", None).game.definition["KOMI"] == komi
    assert bool(caplog.text) == (f"KM[{komi}]" not in header)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("(\nSZ[5];B[ba];W[cc])", "semicolon"),
        ("(;SZ[5];B[ba](W[cc])(W[dd]))", "semicolon"),
        ("(;SZ[5];B[ba]C[(a) \\] )];W[cc]\n", "last bracket"),
        ("A game (by mail)\n(SZ[5];B[ba](;W[cc]", "last bracket"),
        ('(;SZ[5];B[ba]C[\n[Event "chess"\\]\n[Site "a"];W[cc]) (c) us', ""),
    ],
)
def test_a_missing_semicolon_or_bracket_is_mended_with_a_note(text, note, caplog):
    assert summary(text)[1] == ".X.../...../..O../...../..... X"
    assert note in caplog.text if note else not caplog.text
