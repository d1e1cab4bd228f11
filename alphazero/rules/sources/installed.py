"""Telling a library's code from the user's own."""

import sysconfig

_FOLDERS = tuple(map(sysconfig.get_path, ("purelib", "platlib", "stdlib")))


def is_installed(file: str | None) -> bool:
    """What has no file is built into Python."""
    return not file or file.startswith((*_FOLDERS, "<frozen"))
