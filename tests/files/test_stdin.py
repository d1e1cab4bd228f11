import subprocess
import sys

PROGRAM = """
import os
from alphazero.files.stdin import take_over_stdin

duplicate = take_over_stdin()
print(os.read(0, 9), duplicate.read())
"""


def test_the_duplicate_gets_the_input_and_descriptor_0_gets_none():
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM], input="typed", text=True)
    assert printed == "b'' b'typed'\n"
