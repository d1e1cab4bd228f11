"""Commands for the user to paste. They name programs and quote words as the user's shell needs."""

import os
import re
import shlex
import shutil
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path

from alphazero import paths

WINDOWS = sys.platform == "win32"


def alphazero(*arguments: str | Path) -> str:
    script = _script("alphazero")
    start = [_name_of(script)] if script else [_python(), "-m", "alphazero"]
    return join(*start, *arguments)


def tensorboard(*arguments: str | Path) -> str:
    """For a second terminal, where this one's environment is not active."""
    script = _script("tensorboard")
    module = () if script else ("-m", "tensorboard.main")
    return join(_from_here(script or Path(sys.executable)), *module, *arguments)


def install(extra: str) -> str:
    """Adds an extra to the environment that is running."""
    checkout = paths.PACKAGE.parent
    if (checkout / "pyproject.toml").exists():
        return pip_install("-e", f"{_from_here(checkout)}[{extra}]")
    return pip_install(*_requirements(extra))


def pip_install(*arguments: str) -> str:
    """Into the environment that is running."""
    if find_spec("pip") or not shutil.which("uv"):
        return join(_python(), "-m", "pip", "install", *arguments)
    return join("uv", "pip", "install", "--python", _from_here(Path(sys.executable)), *arguments)


def join(program: str, *arguments: str | Path) -> str:
    words = [str(argument) for argument in arguments]
    if not WINDOWS:
        return " ".join(map(_posix_quoted, [program, *words]))
    # PowerShell takes a line that begins with a quote for a string, so that comes after the drive.
    drive, slash, rest = program.partition("\\")
    start = drive + slash + _windows_quoted(rest) if slash else program
    return " ".join([start, *map(_windows_quoted, words)])


def _posix_quoted(word: str) -> str:
    return f'"{word}"' if re.fullmatch(r"[\w./]*\[\w+\]", word) else shlex.quote(word)


def _windows_quoted(word: str) -> str:
    """Double quotes, which both cmd.exe and PowerShell take."""
    if re.fullmatch(r"[\w./\\:=-]+", word):
        return word
    doubled = re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""')
    return f'"{doubled}"'


def _script(name: str) -> Path | None:
    """The program that was installed with the running Python, for everyone or for this user."""
    schemes = (sysconfig.get_default_scheme(), sysconfig.get_preferred_scheme("user"))
    folders = os.pathsep.join(sysconfig.get_path("scripts", scheme) for scheme in schemes)
    found = shutil.which(name, path=folders)
    return Path(found) if found else None


def _python() -> str:
    return _name_of(Path(sys.executable))


def _name_of(program: Path) -> str:
    """Its bare name, if that leads to it and not to a namesake."""
    name = program.stem if WINDOWS else program.name
    found = shutil.which(name)
    return name if found and Path(found) == program else _from_here(program)


def _from_here(path: Path) -> str:
    try:
        relative = path.relative_to(Path.cwd())
    except (ValueError, OSError):
        return str(path)
    if relative == Path() or (len(relative.parts) > 1 and not WINDOWS):
        return str(relative)
    return os.path.join(os.curdir, relative)


def _requirements(extra: str) -> list[str]:
    """By their own names: an index may hold another project that is called alphazero."""
    from importlib.metadata import requires

    lines = (line.partition(";") for line in requires("alphazero") or ())
    return [name.strip() for name, _, marker in lines if re.search(rf"== *.{extra}\W", marker)]
