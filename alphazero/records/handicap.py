"""Where handicap stones go."""


def handicap_points(size: int, stones: int) -> list[int]:
    """The protocol's fixed placement, or as much of it as this board has."""
    low = 3 if size >= 13 else 2 if size >= 7 else 1
    middle, high = size // 2, size - 1 - low
    stones = min(stones, 9 if size % 2 and size >= 9 else 4)
    points = [(high, low), (low, high), (low, low), (high, high)]  # (row from the top, column)
    points += [(middle, low), (middle, high), (high, middle), (low, middle)]
    centred = stones > 4 and stones % 2
    points = [*points[: stones - 1], (middle, middle)] if centred else points[: max(stones, 0)]
    return [row * size + column for row, column in points]
