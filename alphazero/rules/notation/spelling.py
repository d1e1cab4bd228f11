"""Moves as a game's own players write them, where the game's file says how."""

from alphazero.rules.position import Position


def spelled(position: Position, move: int) -> str:
    """A legal move, as in `Nf3`."""
    if position.game.has("write_move"):
        return str(position.ask("write_move", position.copy_of_state(), move))
    return position.game.move_names[move]


def move_number(position: Position) -> int | None:
    """The number that the game gives its next move, if it numbers them."""
    if not position.game.has("move_number"):
        return None
    with position.game.blaming("move_number", None):
        return int(position.ask("move_number", position.state))


def spelled_line(position: Position, names: list[str]) -> list[str]:
    """A search's main line. From the first chance event on, the names stay as they are."""
    words: list[str] = []
    while position.game.has("write_move") and len(words) < len(names):
        if position.over or position.awaits_chance or (words and position.game.hidden):
            break
        move = position.game.move_names.index(names[len(words)])
        words.append(spelled(position, move))
        position = position.play(move)
    return words + names[len(words) :]
