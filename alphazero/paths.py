"""Where the bundled files and the compile cache are."""

import os
from pathlib import Path

from platformdirs import user_cache_path

PACKAGE = Path(__file__).resolve().parent
# A wheel carries these folders inside the package; a checkout has them beside it.
_BUNDLE = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parent

GAMES = _BUNDLE / "games"
CONFIGS = _BUNDLE / "configs"
EXAMS = _BUNDLE / "exams"
PRETRAINED = _BUNDLE / "checkpoints" / "pretrained"
RUNS = Path("checkpoints")


def compile_cache() -> Path:
    return Path(os.environ.get("ALPHAZERO_CACHE") or user_cache_path("alphazero"))
