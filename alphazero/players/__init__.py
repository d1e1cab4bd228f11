"""Whatever chooses moves, and the descriptions that name one."""
