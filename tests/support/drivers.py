"""A stand-in for NVIDIA's driver."""

import pytest

# As an old driver does, it refuses a field that it has no answer for.
PROGRAM = """#!/bin/sh
case "$ANSWER" in
    !*) echo "${ANSWER#!}"; exit 9 ;;
    *,*,*) ;;
    *) case "$1" in *compute_cap*) echo "Field is not valid"; exit 2 ;; esac ;;
esac
echo "$ANSWER"
"""


@pytest.fixture
def driver(tmp_path, monkeypatch):
    """Sets what nvidia-smi prints. It fails if that begins with "!", and None removes it."""
    program = tmp_path / "driver" / "nvidia-smi"
    program.parent.mkdir()
    monkeypatch.setenv("PATH", str(program.parent))
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)

    def answer(text):
        program.unlink(missing_ok=True)
        if text is not None:
            program.write_text(PROGRAM)
            program.chmod(0o755)
            monkeypatch.setenv("ANSWER", text)

    return answer
