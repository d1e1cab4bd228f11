"""What tests need of the system. In CI its absence is a failure, since a skip would hide it."""

import os
import shutil

import pytest


def missing(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def program(name):
    """The path of a program. Debian keeps game engines off the usual path."""
    return shutil.which(name) or shutil.which(f"/usr/games/{name}") or missing(f"No {name} here.")
