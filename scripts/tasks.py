"""What `make` does, on any system: tasks.py train|play|test|test-slow|setup [ARGUMENTS]

Each task first builds .venv with the tested versions, if it has to. This file runs on Python 3.6,
so that it can say when a Python is too old.
"""

import os
import re
import runpy
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

OLDEST, NEWEST = (3, 11), (3, 14)  # The Pythons for which constraints.txt has wheels.
WINDOWS = sys.platform == "win32"
ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if WINDOWS else "bin/python")
TORCH_STAMP = VENV / "torch.stamp"  # It holds the name of the build.
LISTS = (ROOT / "pyproject.toml", ROOT / "constraints.txt")
PIP = ("-m", "pip", "install", "--quiet", "--no-compile", "--constraint", "constraints.txt")
DEFAULT_BUILD = "default"  # Of PyTorch: the one that pip finds by itself.
# Importing compiles the sixth of the packages' files that a run needs, where pip would compile all.
TRAINER_IMPORTS = "import alphazero.training.run, torch; torch.optim.AdamW([torch.zeros(1)])"


def python(*arguments: object, quiet: bool = False) -> int:
    """Run the environment's Python in the checkout. Returns its exit status."""
    output = subprocess.DEVNULL if quiet else None
    command = [str(word) for word in (PYTHON, *arguments)]
    return subprocess.call(command, cwd=ROOT, stdout=output, stderr=output)


def is_usable() -> bool:
    check = f"import sys; sys.exit(not {OLDEST} <= sys.version_info[:2] <= {NEWEST})"
    try:
        return python("-S", "-c", check, quiet=True) == 0
    except OSError:
        return False


def create(task: str) -> None:
    if not OLDEST <= sys.version_info[:2] <= NEWEST:
        this, oldest, newest = (
            f"{each[0]}.{each[1]}" for each in (sys.version_info, OLDEST, NEWEST)
        )
        again = (
            rf"py -3.12 scripts\tasks.py {task}" if WINDOWS else f"make {task} PYTHON=python3.12"
        )
        sys.exit(
            f"This is Python {this}, and alphazero needs {oldest} to {newest}. "
            f"Install one of those and name it, as in: {again}"
        )
    clear = ["--clear"] if (VENV / "pyvenv.cfg").exists() else []
    if subprocess.call([sys.executable, "-m", "venv", "--without-pip", *clear, str(VENV)]):
        sys.exit(f"Cannot create {VENV}.")


def is_installed(stamp: str) -> bool:
    file = VENV / f"{stamp}.stamp"
    return file.exists() and all(file.stat().st_mtime >= each.stat().st_mtime for each in LISTS)


def choose_build() -> "tuple[str, str]":
    """The build of PyTorch that suits this machine, and the index that has it."""
    if sys.platform == "darwin":
        return DEFAULT_BUILD, ""
    nvidia = runpy.run_path(str(ROOT / "alphazero" / "nvidia.py"))
    try:
        card = nvidia["find_card"]()
        build, obstacle = nvidia["build_for"](card) if card else ("cpu", "")
    except nvidia["DriverError"] as error:
        build, obstacle = "cpu", str(error)
    if obstacle:
        print(
            f"PyTorch will use only the CPU, since {obstacle}. After a change of driver or GPU, "
            "run the task `setup` again.",
            file=sys.stderr,
        )
    if build == "cpu" and WINDOWS:  # There, the default is the CPU's.
        return DEFAULT_BUILD, ""
    return build, nvidia["INDEX"] + build


def install_torch(build: str, index: str) -> str:
    """Returns the build that it got. Its own needs come later, from pip's usual index."""
    if build == DEFAULT_BUILD:
        return build
    (pinned,) = re.findall(r"^torch==\S+", LISTS[1].read_text(), re.MULTILINE)
    # Any build can use the CPU, so one that is installed already stays.
    pip = (*PIP, "--no-deps", pinned if build == "cpu" else f"{pinned}+{build}")
    if python(*pip, "--no-index", quiet=True) == 0:  # Installed, or among pip's `find-links`.
        return build
    print(f"Fetching the build '{build}' of PyTorch.", file=sys.stderr)
    if python(*pip, "--retries", 1, "--timeout", 15, "--index-url", index, quiet=True) == 0:
        return build
    default = "uses only the CPU" if WINDOWS else "brings about 3 GB of CUDA's libraries"
    print(
        f"Cannot get it from {index}. Unless PyTorch is installed already, pip takes its default "
        f"build, which {default}.",
        file=sys.stderr,
    )
    return DEFAULT_BUILD


def install(stamp: str, target: str, build: str, index: str) -> None:
    print("Installing the tested versions in .venv. This takes a few minutes.", file=sys.stderr)
    if python("-c", "import pip", quiet=True) and python("-m", "ensurepip", quiet=True):
        sys.exit("This Python has no ensurepip. On Debian and Ubuntu, install python3-venv.")
    python(*PIP, "pip", quiet=True)  # Python 3.11's own pip works too, but takes twice as long.
    build = install_torch(build, index)
    if python(*PIP, "--editable", target):
        sys.exit("pip failed. If it found no wheel, see the systems in docs/platforms.md.")
    python("-c", TRAINER_IMPORTS, quiet=True)
    (VENV / f"{stamp}.stamp").touch()
    TORCH_STAMP.write_text(build)


def set_up(wants_tools: bool, asks_driver: bool) -> None:
    is_ready = is_installed("dev") or (is_installed("core") and not wants_tools)
    if is_ready and not asks_driver:
        return
    build, index = choose_build()
    if is_ready and TORCH_STAMP.exists() and TORCH_STAMP.read_text() == build:
        return
    for stamp in VENV.glob("*.stamp"):  # If this is cut short, PyTorch may lack its libraries.
        wants_tools |= stamp.stem == "dev" and is_ready
        stamp.unlink()
    stamp_name, target = ("dev", ".[dev]") if wants_tools else ("core", ".")
    install(stamp_name, target, build, index)


def check_types_on(platform: str) -> int:
    """Only the standard library differs by platform, and leaving out the rest saves a minute."""
    flags = ("--no-site-packages", "--no-warn-unused-ignores", "--cache-dir", os.devnull)
    left_out = ["--disable-error-code", "call-arg"]  # Wrong for subclasses of a library's classes.
    if platform == "win32":  # These scripts need POSIX, and say so.
        left_out += ["--exclude", "check_gpu|kill_test|measure_growth"]
    return python("-m", "mypy", "--platform", platform, *flags, *left_out)


def compile_search() -> None:
    """Fill the compile cache, or each of the two test processes would compile the same search."""
    python("-m", "alphazero", "analyze", "--game", "connect4", "--player", "az:sims=8", quiet=True)


def check_types() -> int:
    with ThreadPoolExecutor(1) as beside:
        elsewhere = beside.map(check_types_on, ("win32", "darwin"))
        beside.submit(compile_search)  # The second core has nothing else to do.
        return max(python("-m", "mypy"), *elsewhere, key=abs)


def run_pytest(tier: str, *arguments: str) -> int:
    shared = ("--numprocesses", 2, "--dist", "worksteal")
    return python("-P", "-m", "pytest", "-m", tier, *shared, *arguments)


def test(*arguments: str) -> int:
    return (
        python("-m", "ruff", "check", ".")
        or python("-m", "ruff", "format", "--check", ".")
        or check_types()
        or run_pytest("not slow", *arguments)
    )


def become(*command: str) -> int:
    """Ctrl-C is the command's to handle: a trainer saves before it ends."""
    if not WINDOWS:
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)


def main(task: str = "", *arguments: str) -> int:
    if task not in ("train", "play", "test", "test-slow", "setup"):
        sys.exit(__doc__.splitlines()[0])
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # The rest is compiled as it is first used.
    if not is_usable():
        create(task)
    wants_tools = task.startswith("test") or (task == "setup" and "dev" in arguments)
    set_up(wants_tools, asks_driver=task == "setup")
    if task == "setup":
        return 0
    if task == "test":
        return test(*arguments)
    if task == "test-slow":
        return run_pytest("slow", *arguments)
    return become(str(PYTHON), str(ROOT / "scripts" / f"{task}.py"), *arguments)


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
