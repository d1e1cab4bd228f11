"""Records for tests of the page and the terminal."""

# Black has the left of the board and White the right. White's last stone, on a1, is dead.
WALLS = " ".join(f"e{row} f{row}" for row in range(1, 10))
DEAD_STONE = f"{WALLS} pass a1 pass pass"
_WALLS = "".join(f";B[e{row}];W[f{row}]" for row in "ihgfedcba")

# Réti against Tartakower, Vienna 1910. The last capture walks into a mate in three.
RETI = """[Event "Vienna"]
[White "Réti"]
[Black "Tartakower"]
[Result "1-0"]

1. e4 c6 2. d4 d5 3. Nc3 dxe4 4. Nxe4 Nf6 5. Qd3 e5 {Too early.} (5... Nxe4 6. Qxe4 {Even.})
6. dxe5 Qa5+ 7. Bd2 Qxe5 8. O-O-O Nxe4 9. Qd8+ Kxd8 10. Bg5+ Kc7 11. Bd8# 1-0
"""


def walls_sgf(moves, facts="PB[North]PW[South]RU[Japanese]DT[2020-02-02]"):
    return f"(;GM[1]FF[4]SZ[9]KM[7.5]{facts}{_WALLS}{moves})"
