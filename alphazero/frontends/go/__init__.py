"""Go as people finish it: dead stones are taken off by agreement, and the board is counted."""
