"""Chess, with moves named as in UCI. White is seat 0.

A third repetition, fifty moves with no capture or pawn move, and too little material to mate each
draw the game at once, with no claim.

A cell is a square, row by row from a8. The state is the piece on each cell, some counters, and a
hash of each position since the last capture or pawn move.
"""

import re
from collections.abc import Iterator

import numpy as np

from alphazero import UserError, draw_board

FILES, RANKS = "abcdefgh", "87654321"
SQUARES = [file + rank for rank in RANKS for file in FILES]
START = "rnbqkbnr/pppppppp/8/8/8/8/PPPPPPPP/RNBQKBNR w KQkq - 0 1"
MAX_STEPS = 1000

EMPTY, PAWN, KNIGHT, BISHOP, ROOK, QUEEN, KING = range(7)
LETTERS = ".PNBRQK..pnbrqk"  # A piece is its kind, plus 8 if it is Black's.
NOWHERE = -1
QUIET_LIMIT = 100  # Fifty moves by each side.
MOST_CANDIDATES = 16 * 27

TURN, RIGHTS, EN_PASSANT, QUIET, MOVE_NUMBER, IN_CHECK, REPEATS, HASH = range(64, 72)
KINGS = 72  # By seat: the king's cell.
HISTORY = 74  # By the count of quiet moves: the position's hash.

# Each castling right is a bit of RIGHTS, in this order.
CASTLINGS, CASTLING_KINGS, CASTLING_ROOKS = "KQkq", (60, 60, 4, 4), (63, 56, 7, 0)

# A way is a direction: a rook's four, a bishop's four, a knight's eight. `way ^ 1` is its opposite.
HALF_OF_WAYS = ((0, 1), (1, 0), (1, 1), (1, -1), (1, 2), (1, -2), (2, 1), (2, -1))
WAYS = [(sign * down, sign * right) for down, right in HALF_OF_WAYS for sign in (1, -1)]
EVERY_WAY = 2**16 - 1
STEPS = np.array([8 * down + right for down, right in WAYS])
RANGES = np.zeros((15, 16), np.int64)  # [piece, way]: how far it attacks.
RANGES[PAWN, [5, 7]] = RANGES[8 + PAWN, [4, 6]] = RANGES[KNIGHT::8, 8:] = RANGES[KING::8, :8] = 1
RANGES[BISHOP::8, 4:8] = RANGES[ROOK::8, :4] = RANGES[QUEEN::8, :8] = 7
FIRST_WAY = np.array([row.astype(bool).argmax() for row in RANGES])  # [piece]
LAST_WAY = np.array([15 - row[::-1].astype(bool).argmax() for row in RANGES])

_random = np.random.default_rng(0)
PIECE_KEYS = _random.integers(2**31, size=(15, 64))  # Zobrist hashing.
RIGHTS_KEYS, EN_PASSANT_KEYS = _random.integers(2**31, size=(2, 65))


def lines() -> Iterator[tuple[int, int, int]]:
    """Each origin, way and target that a queen or a knight has on an empty board."""
    for origin in range(64):
        for way, (down, right) in enumerate(WAYS):
            for distance in range(1, 8 if way < 8 else 2):
                row, column = origin // 8 + distance * down, origin % 8 + distance * right
                if 0 <= row < 8 and 0 <= column < 8:
                    yield origin, way, 8 * row + column


MOVES: list[str] = []
MOVE_CELLS: list[tuple[int, int]] = []
ROOM = np.zeros((64, 16), np.int64)  # [cell, way]: the steps to the edge.
WAY_BIT = np.zeros((64, 64), np.int32)  # [origin, target]: `1 << way`, or 0 if none joins them.
MOVE_AT = np.zeros((64, 64), np.int16)  # [origin, target]. Its four promotions, if any, follow it.
for _origin, _way, _target in lines():
    ROOM[_origin, _way] += 1
    WAY_BIT[_origin, _target], MOVE_AT[_origin, _target] = 1 << _way, len(MOVES)
    _promotes = _way < 8 and (_origin // 8, _target // 8) in ((1, 0), (6, 7))
    for _letter in ("", "q", "r", "b", "n") if _promotes else ("",):
        MOVES.append(SQUARES[_origin] + SQUARES[_target] + _letter)
        MOVE_CELLS.append((_origin, _target))
ORIGINS, TARGETS = np.array(MOVE_CELLS, np.int8).T.copy()
PROMOTIONS = np.array([LETTERS.index(name[4:].upper()) for name in MOVES], np.int8)
RIGHTS_KEPT = np.full(64, 15)  # After a move from or to the cell.
for _right in range(4):
    RIGHTS_KEPT[[CASTLING_KINGS[_right], CASTLING_ROOKS[_right]]] -= 1 << _right


def owns(seat: int, piece: int) -> bool:
    return piece != EMPTY and piece >> 3 == seat


def attacked(state: np.ndarray, cell: int, ways: int, left: int, taken: int, filled: int) -> bool:
    """Whether the mover's opponent attacks `cell` along any of `ways`, which is a set of bits.

    The cells `left` and `taken` count as empty, and `filled` as holding a piece of the mover's.
    """
    way = 0
    while ways >> way:
        if ways >> way & 1:
            seen = cell
            for distance in range(ROOM[cell, way]):
                seen += STEPS[way]
                if seen == filled:
                    break
                piece = state[seen]
                if piece != EMPTY and seen != left and seen != taken:
                    if piece >> 3 != state[TURN] and RANGES[piece, way ^ 1] > distance:
                        return True
                    break
        way += 1
    return False


def is_safe(state: np.ndarray, move: int) -> bool:
    """Whether a candidate move leaves the mover's king out of check."""
    origin, target = int(ORIGINS[move]), int(TARGETS[move])
    king, taken, ways = int(state[KINGS + state[TURN]]), origin, EVERY_WAY
    if origin == king:
        king = target
    elif target == state[EN_PASSANT] and state[origin] & 7 == PAWN:
        taken = origin & 56 | target & 7
    elif not state[IN_CHECK]:
        ways = WAY_BIT[king, origin] & 255  # Only a pin can forbid it.
    return not attacked(state, king, ways, origin, taken, target)


def add_pawn_moves(state: np.ndarray, origin: int, moves: np.ndarray, count: int) -> int:
    seat = state[TURN]
    ahead = origin + (8 if seat else -8)
    for target in range(ahead - (origin & 7 > 0), ahead + (origin & 7 < 7) + 1):
        if target == ahead:
            possible = state[target] == EMPTY
        else:
            possible = owns(1 - seat, state[target]) or target == state[EN_PASSANT]
        if possible:
            promotes = int(target < 8 or target >= 56)
            for choice in range(promotes, 4 * promotes + 1):
                moves[count] = MOVE_AT[origin, target] + choice
                count += 1
    leap = 2 * ahead - origin
    if origin >> 3 == (1 if seat else 6) and state[ahead] == EMPTY and state[leap] == EMPTY:
        moves[count] = MOVE_AT[origin, leap]
        count += 1
    return count


def add_castlings(state: np.ndarray, king: int, moves: np.ndarray, count: int) -> int:
    for side in range(2):
        step = 1 - 2 * side
        if (
            state[RIGHTS] >> (2 * state[TURN] + side) & 1
            and not state[king + step] | state[king + 2 * step] | state[king + (2 + side) * step]
            and not state[IN_CHECK]
            and is_safe(state, int(MOVE_AT[king, king + step]))
        ):
            moves[count] = MOVE_AT[king, king + 2 * step]
            count += 1
    return count


def add_candidates(state: np.ndarray, origin: int, moves: np.ndarray, count: int) -> int:
    """Put a piece's moves, safe or not, after the first `count` of `moves`. Returns the total."""
    piece = state[origin]
    if piece & 7 == PAWN:
        return add_pawn_moves(state, origin, moves, count)
    for way in range(FIRST_WAY[piece], LAST_WAY[piece] + 1):
        target = origin
        for _ in range(min(ROOM[origin, way], RANGES[piece, way])):
            target += STEPS[way]
            if not owns(state[TURN], state[target]):
                moves[count] = MOVE_AT[origin, target]
                count += 1
            if state[target] != EMPTY:
                break
    return add_castlings(state, origin, moves, count) if piece & 7 == KING else count


def candidates(state: np.ndarray) -> tuple[np.ndarray, int]:
    moves, count = np.empty(MOST_CANDIDATES, np.int16), 0
    for origin in range(64):
        if owns(state[TURN], state[origin]):
            count = add_candidates(state, origin, moves, count)
    return moves, count


def can_move(state: np.ndarray) -> bool:
    moves = np.empty(MOST_CANDIDATES, np.int16)
    for index in range(64):
        origin = 63 - index if state[TURN] else index  # The pieces in front are seldom stuck.
        if owns(state[TURN], state[origin]):
            for each in range(add_candidates(state, origin, moves, 0)):
                if is_safe(state, int(moves[each])):
                    return True
    return False


def can_mate(state: np.ndarray) -> bool:
    """False for bare kings, with one knight or with bishops that are all on one colour."""
    knights = bishop_colours = 0
    for cell in range(64):
        kind = state[cell] & 7
        if kind == KNIGHT:
            knights += 1
        elif kind == BISHOP:
            bishop_colours |= 1 << ((cell >> 3) + cell & 1)
        elif EMPTY < kind < KING:
            return True
    return knights + (bishop_colours & 1) + (bishop_colours >> 1) > 1


def put(state: np.ndarray, cell: int, piece: int) -> None:
    state[HASH] ^= PIECE_KEYS[state[cell], cell] ^ PIECE_KEYS[piece, cell]
    state[cell] = piece


def offer_en_passant(state: np.ndarray, pawn: int) -> None:
    """The chance to take a pawn that has just leapt counts only if a legal move can use it."""
    passed = pawn + (8 if state[TURN] else -8)
    state[EN_PASSANT] = passed
    for origin in range(pawn - (pawn & 7 > 0), pawn + (pawn & 7 < 7) + 1):
        if state[origin] == state[pawn] ^ 8 and is_safe(state, int(MOVE_AT[origin, passed])):
            return
    state[EN_PASSANT] = NOWHERE


def remember(state: np.ndarray) -> None:
    """Add the position to the history, and count how often it is there already."""
    key = state[HASH] ^ RIGHTS_KEYS[state[RIGHTS]] ^ EN_PASSANT_KEYS[state[EN_PASSANT] + 1]
    state[REPEATS] = 0
    if state[QUIET] < QUIET_LIMIT:
        state[HISTORY + state[QUIET]] = key
        for earlier in range(state[QUIET] - 4, -1, -2):
            state[REPEATS] += state[HISTORY + earlier] == key


def start() -> np.ndarray:
    return read_fen(START.split())


def to_move(state: np.ndarray) -> int:
    return state[TURN]


def legal_moves(state: np.ndarray, legal: np.ndarray) -> None:
    moves, count = candidates(state)
    for index in range(count):
        legal[moves[index]] = is_safe(state, int(moves[index]))


def random_move(state: np.ndarray, seed: int) -> int:
    """Every legal move is as likely, but only those that are drawn are tested."""
    moves, count = candidates(state)
    while True:
        index = seed * count >> 31
        move = int(moves[index])
        if count <= 1 or is_safe(state, move):
            return move
        count -= 1
        moves[index], seed = moves[count], (seed * 1103515245 + 12345) & 0x7FFFFFFF


def play(state: np.ndarray, move: int, rewards: np.ndarray) -> bool:
    origin, target, seat = int(ORIGINS[move]), int(TARGETS[move]), int(state[TURN])
    kind, king = state[origin] & 7, int(state[KINGS + 1 - seat])
    ways = WAY_BIT[king, origin] | WAY_BIT[king, target]  # Where a check may come from.
    state[QUIET] = 0 if kind == PAWN or state[target] != EMPTY else state[QUIET] + 1
    put(state, target, (PROMOTIONS[move] if PROMOTIONS[move] else kind) + 8 * seat)
    put(state, origin, EMPTY)
    if kind == PAWN and target == state[EN_PASSANT]:
        put(state, origin & 56 | target & 7, EMPTY)
        ways = EVERY_WAY
    elif kind == KING:
        state[KINGS + seat] = target
        if abs(target - origin) == 2:
            put(state, target + 1 if target > origin else target - 2, EMPTY)
            put(state, (origin + target) >> 1, ROOK + 8 * seat)
            ways = EVERY_WAY
    state[RIGHTS] &= RIGHTS_KEPT[origin] & RIGHTS_KEPT[target]
    state[MOVE_NUMBER] += seat
    state[TURN], state[EN_PASSANT] = 1 - seat, NOWHERE
    state[IN_CHECK] = attacked(state, king, ways, king, king, king)
    if kind == PAWN and abs(target - origin) == 16:
        offer_en_passant(state, target)
    remember(state)
    if not can_move(state):
        rewards[seat], rewards[1 - seat] = state[IN_CHECK], -state[IN_CHECK]
        return True
    return state[REPEATS] >= 2 or state[QUIET] >= QUIET_LIMIT or not can_mate(state)


# The planes of the observation. Each group has the observer's part first, then the opponent's.
OCCUPIED = 0  # One plane a side.
PIECES = 2  # Six a side, from pawn to king.
ATTACKS = 14  # Likewise: the cells that such pieces attack or defend.
SPECIAL = 26  # The rooks that may yet castle, and the cell of a capture en passant.
ADVANCE = 27  # Rises from the observer's own edge to the far one.
QUIET_SHARE, REPEATED, PLANES = 28, 29, 30


def observe(state: np.ndarray, seat: int) -> np.ndarray:
    """The board is never turned, since a move has the same cells for both seats."""
    planes = np.zeros((PLANES, 8, 8), np.float32)
    for cell in range(64):
        piece, row, column = state[cell], cell >> 3, cell & 7
        planes[SPECIAL, row, column] = cell == state[EN_PASSANT] or (
            piece & 7 == ROOK and state[RIGHTS] & ~RIGHTS_KEPT[cell] != 0
        )
        planes[ADVANCE, row, column] = (row if seat else 7 - row) / 8
        planes[QUIET_SHARE, row, column] = state[QUIET] / QUIET_LIMIT
        planes[REPEATED, row, column] = state[REPEATS] > 0
        if piece == EMPTY:
            continue
        side = (piece >> 3) ^ seat
        plane = 6 * side + (piece & 7) - PAWN
        planes[OCCUPIED + side, row, column] = planes[PIECES + plane, row, column] = 1
        for way in range(FIRST_WAY[piece], LAST_WAY[piece] + 1):
            seen = cell
            for _ in range(min(ROOM[cell, way], RANGES[piece, way])):
                seen += STEPS[way]
                planes[ATTACKS + plane, seen >> 3, seen & 7] = 1
                if state[seen] != EMPTY:
                    break
    return planes


def symmetries(planes: np.ndarray, policy: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Upside down, what one colour sees is what the other would see in its place."""
    promotion = np.arange(len(MOVES)) - MOVE_AT[ORIGINS, TARGETS]
    yield planes[:, ::-1], policy[MOVE_AT[ORIGINS ^ 56, TARGETS ^ 56] + promotion]


def draw(state: np.ndarray, seat: int, last_move: int | None) -> str:
    """The seat's own side is at the bottom."""
    order = slice(None, None, -1 if seat else 1)
    marked = None if last_move is None else MOVE_CELLS[last_move][1] ^ 63 * seat
    cells = state[:64][order].reshape(8, 8)
    board = draw_board(cells, FILES[order], RANKS[order], marked, LETTERS)
    return f"{board}\nWhite has the capitals. {situation(state)}"


def appearance(state: np.ndarray, seat: int) -> dict[str, object]:
    figures = np.array(["", *"♙♘♗♖♕♔", "", "", *"♟♞♝♜♛♚"])  # As in LETTERS.
    note, king = situation(state), state[KINGS + state[TURN]]
    castlings = {  # The king may also be put on its rook.
        MOVES[MOVE_AT[king, king + 2 * np.sign(rook - king)]]: [divmod(king, 8), divmod(rook, 8)]
        for right, rook in enumerate(CASTLING_ROOKS)
        if state[RIGHTS] >> right & 1 and right // 2 == state[TURN]
    }
    return {
        "board": "checkers",
        "cells": figures[state[:64]].reshape(8, 8),
        "note": "" if "to move" in note else note,
        "danger": [divmod(king, 8)] if state[IN_CHECK] else [],
        "moves": castlings,
    }


def move_number(state: np.ndarray) -> int:
    return state[MOVE_NUMBER]


def write_move(state: np.ndarray, move: int) -> str:
    """In SAN."""
    origin, target = MOVE_CELLS[move]
    kind, square, capture = state[origin] & 7, SQUARES[origin], "x" * bool(state[target])
    if kind == KING and abs(target - origin) == 2:
        text = "O-O" if target > origin else "O-O-O"
    elif kind == PAWN:
        text = f"{square[0]}x" * (origin & 7 != target & 7) + SQUARES[target]
        text += f"={LETTERS[PROMOTIONS[move]]}" * bool(PROMOTIONS[move])
    else:
        rivals = rivals_of(state, origin, target)
        enough = (mark for mark in ("", *square) if not any(mark in each for each in rivals))
        text = LETTERS[kind] + next(enough, square) + capture + SQUARES[target]
    after = state.copy()
    play(after, move, np.zeros(2))
    return text + ("+" if can_move(after) else "#") if after[IN_CHECK] else text


def rivals_of(state: np.ndarray, origin: int, target: int) -> list[str]:
    """The squares of the other pieces like this one that can go to the same cell."""
    moves, rivals = np.empty(MOST_CANDIDATES, np.int16), []
    for cell in np.flatnonzero(state[:64] == state[origin]).tolist():
        move = int(MOVE_AT[cell, target])
        if cell != origin and WAY_BIT[cell, target]:
            reaches = move in moves[: add_candidates(state, cell, moves, 0)]
            rivals += [SQUARES[cell]] * bool(reaches and is_safe(state, move))
    return rivals


def situation(state: np.ndarray) -> str:
    mover = "Black" if state[TURN] else "White"
    if not can_move(state):
        return f"{mover} is checkmated." if state[IN_CHECK] else "Stalemate."
    if not can_mate(state):
        return "Drawn: neither side can mate."
    if state[REPEATS] >= 2:
        return "Drawn by repetition."
    if state[QUIET] >= QUIET_LIMIT:
        return "Drawn by the fifty-move rule."
    return f"{mover} is in check." if state[IN_CHECK] else f"{mover} to move."


def read_position(text: str) -> np.ndarray | None:
    """From FEN. Its two counters may be left out."""
    fields = text.split()
    return read_fen(fields) if fields and re.match(r"\w*/\w+/", fields[0]) else None


def require(holds: object, field: str, problem: str) -> None:
    if not holds:
        raise UserError(f"The FEN's {field} {problem}.")


def read_fen(fields: list[str]) -> np.ndarray:
    names = ("piece placement", "side to move", "castling field", "en passant square")
    require(len(fields) >= 4, names[min(len(fields), 3)], "is missing")
    require(len(fields) <= 6, "move number", "must be its last field")
    placement, mover, rights, passed, quiet, number = [*fields, *("0", "1")[len(fields) - 4 :]]
    state = np.zeros(HISTORY + QUIET_LIMIT, np.int32)
    state[HISTORY:] = state[EN_PASSANT] = NOWHERE
    read_placement(state, placement)

    require(mover in ("w", "b"), names[1], f"must be w or b, not '{mover:.20}'")
    for seat in (int(mover == "w"), int(mover == "b")):  # The mover comes last.
        require(not state[IN_CHECK], names[1], "could take the king, which was left in check")
        state[TURN], king = seat, int(state[KINGS + seat])
        state[IN_CHECK] = attacked(state, king, EVERY_WAY, king, king, king)

    well_formed = rights == "-" or len(set(rights) & set(CASTLINGS)) == len(rights)
    require(well_formed, names[2], f"must be - or some of KQkq, not '{rights:.20}'")
    for right, letter in enumerate(CASTLINGS):
        if letter in rights:
            king, rook, colour = CASTLING_KINGS[right], CASTLING_ROOKS[right], 8 * (right // 2)
            at_home = state[king] == KING + colour and state[rook] == ROOK + colour
            needs = f"a king on {SQUARES[king]} and its rook on {SQUARES[rook]}"
            require(at_home, names[2], f"has {letter}, which needs {needs}")
            state[RIGHTS] |= 1 << right

    if passed != "-":
        rank, step, pawn = ("6", 8, 8 + PAWN) if mover == "w" else ("3", -8, PAWN)
        on_rank = passed in SQUARES and passed[1] == rank
        require(on_rank, names[3], f"must be - or on rank {rank}, not '{passed:.20}'")
        cell = SQUARES.index(passed)
        leapt = state[cell + step] == pawn and state[cell] == state[cell - step] == EMPTY
        require(leapt, names[3], f"is {passed}, but no pawn has just passed it")
        offer_en_passant(state, cell + step)

    for place, name, text in (
        (QUIET, "halfmove clock", quiet),
        (MOVE_NUMBER, "move number", number),
    ):
        is_count = re.fullmatch("[0-9]{1,5}", text)
        require(is_count, name, f"must be a number from 0 to 99999, not '{text:.20}'")
        state[place] = int(text)
    state[MOVE_NUMBER] = max(state[MOVE_NUMBER], 1)  # Some programs count from 0.
    remember(state)
    return state


def read_placement(state: np.ndarray, placement: str) -> None:
    field = "piece placement"
    stray = re.findall("[^1-8pnbrqkPNBRQK/]", placement)
    require(not stray, field, f"has '{''.join(stray[:1])}', which is no piece or count")
    rows = re.sub("[1-8]", lambda digit: "." * int(digit[0]), placement).split("/")
    require(len(rows) == 8, field, f"has {len(rows)} ranks, not 8")
    for rank, row in zip(RANKS, rows, strict=True):
        require(len(row) == 8, field, f"has {len(row)} squares on rank {rank}, not 8")
    require("p" not in (rows[0] + rows[7]).lower(), field, "has a pawn on rank 1 or 8")
    board = "".join(rows)
    for cell, letter in enumerate(board):
        put(state, cell, LETTERS.index(letter))
    for seat, (colour, king) in enumerate((("white", "K"), ("black", "k"))):
        require(board.count(king) == 1, field, f"has {board.count(king)} {colour} kings, not 1")
        pieces = sum(owns(seat, piece) for piece in state[:64])
        require(pieces <= 16, field, f"has {pieces} {colour} pieces, and 16 is the most")
        state[KINGS + seat] = board.index(king)


def write_position(state: np.ndarray) -> str:
    rows = ("".join(LETTERS[piece] for piece in row) for row in state[:64].reshape(8, 8))
    placement = re.sub(r"\.+", lambda gap: str(len(gap[0])), "/".join(rows))
    rights = "".join(letter for right, letter in enumerate(CASTLINGS) if state[RIGHTS] >> right & 1)
    passed = "-" if state[EN_PASSANT] == NOWHERE else SQUARES[state[EN_PASSANT]]
    counters = f"{state[QUIET]} {state[MOVE_NUMBER]}"
    return f"{placement} {'wb'[state[TURN]]} {rights or '-'} {passed} {counters}"


SAN = re.compile(
    r"([NBRQK]?[a-h]?[1-8]?[-x]?[a-h][1-8](?:=?[NBRQnbrq])?|[O0]-[O0](?:-[O0])?)[+#]?[!?]{0,2}"
)


def read_move(state: np.ndarray, text: str) -> int | None:
    """From SAN, such as Nf3, exd8=Q+ or O-O."""
    match = SAN.fullmatch(text)
    if not match or text in MOVES:
        return None
    try:
        from chess import AmbiguousMoveError, Board  # Not this file, but the library.
    except ImportError:
        from alphazero.shell import install

        raise UserError(
            f"Reading '{text}' as SAN needs python-chess, though moves such as e2e4 do not. "
            f"Install it with: {install('chess')}"
        ) from None
    try:
        return MOVES.index(Board(write_position(state)).parse_san(match[1]).uci())
    except AmbiguousMoveError:
        raise UserError(f"'{text}' fits several moves. Add the piece's file or rank.") from None
    except ValueError:
        raise UserError(f"'{text}' is not legal here.") from None
