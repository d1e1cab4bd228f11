"""A flag that takes one value keeps the last, so say when another is dropped."""

import logging
from collections import Counter
from typing import Any

from typer.core import TyperCommand, TyperOption

log = logging.getLogger("alphazero")


class CommandNotingRepeats(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words = list(args)
        rest = super().parse_args(ctx, args)
        values, _, given = self.make_parser(ctx).parse_args(words)
        for flag, count in Counter(given).items():
            if count > 1 and isinstance(flag, TyperOption) and not (flag.multiple or flag.is_flag):
                last = values[flag.name or ""]
                log.warning("%s takes one value. Using the last, %s.", flag.opts[0], last)
        return rest
