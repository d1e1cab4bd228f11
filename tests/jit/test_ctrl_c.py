"""Ctrl-C at the worst moments of compiling is neither lost nor a crash."""

import os
import signal
import subprocess
import sys

import numba
from tiny_games import usual_ctrl_c

from alphazero.interrupts import caught
from alphazero.jit.kernels import cached

# Presses Ctrl-C as LLVM calls back into the Python function that the argument names.
SCRIPT = """
import signal, sys
from alphazero.jit.kernels import cached

def double(number):
    return 2 * number

def press(frame, event, _):
    if event == "call" and frame.f_code.co_name == sys.argv[1]:
        sys.setprofile(None)
        signal.raise_signal(signal.SIGINT)

function = cached(double, "digest")
sys.setprofile(press)
try:
    function(1)
except KeyboardInterrupt:
    print("interrupted")
print(function(21), signal.getsignal(signal.SIGINT) is signal.default_int_handler)
"""


def test_ctrl_c_inside_llvm_interrupts_compiling_and_loading(tmp_path):
    script, variables = tmp_path / "press.py", os.environ | {"ALPHAZERO_CACHE": str(tmp_path)}
    script.write_text(SCRIPT)
    for callback in ("_raw_object_cache_notify", "_raw_object_cache_getbuffer"):
        with usual_ctrl_c():
            command = [sys.executable, script, callback]
            done = subprocess.run(command, env=variables, capture_output=True, text=True)
        assert (done.stdout, done.stderr) == ("interrupted\n42 True\n", "")
        assert any(tmp_path.rglob("*.bin"))


def pressing():
    pass


@numba.extending.overload(pressing)
def press_while_compiling():
    signal.raise_signal(signal.SIGINT)
    return lambda: 1


def test_a_handler_of_the_callers_own_gets_it_and_compiling_goes_on(tmp_path, monkeypatch):
    monkeypatch.setenv("ALPHAZERO_CACHE", str(tmp_path))
    with caught(signal.SIGINT) as arrived:
        assert cached(lambda: pressing(), "digest")() == 1
    assert arrived == [signal.SIGINT]
