"""What is logged for the terminal, collected for the page."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

log = logging.getLogger("alphazero")


@contextmanager
def collected_notes(level: int = logging.INFO, echo: bool = False) -> Iterator[list[str]]:
    """What this thread logs meanwhile, from `level` up. With `echo`, the terminal gets it too."""
    notes, thread = list[str](), threading.get_ident()

    def collect(record: logging.LogRecord) -> bool:
        wanted = record.thread == thread and record.levelno >= level
        if wanted:
            notes.append(record.getMessage())
        return echo or not wanted

    log.addFilter(collect)
    try:
        yield notes
    finally:
        log.removeFilter(collect)
