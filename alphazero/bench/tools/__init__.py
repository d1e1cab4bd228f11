"""The measuring programs of scripts/, as `python -m alphazero.bench.tools.NAME`.

A wheel has copies here of those that pyproject.toml lists. A checkout runs them where they are.
"""

from alphazero import paths

if not (paths.PACKAGE / "bundled").is_dir():
    __path__.append(str(paths.PACKAGE.parent / "scripts"))
