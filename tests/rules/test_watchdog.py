"""Looking at other threads must not harm them."""

import subprocess
import sys

BUSY_COLLECTOR = """\
import gc, threading, time
from alphazero.rules.faults import watchdog

class Garbage:
    def __init__(self):
        self.itself = self
    def __del__(self):  # It lets other threads run, as a call into LLVM does.
        if threading.current_thread().name == "watchdog":
            time.sleep(0.002)

def dive(depth):
    if depth:
        return dive(depth - 1)
    Garbage()
    time.sleep(0.0005)

watchdog.PATIENCE_SECONDS = 0.01
watchdog.watch({})
gc.collect()
gc.set_threshold(300)
for _ in range(200):
    dive(800)
    time.sleep(0.002)
"""


def test_a_collection_while_it_reads_a_deep_stack_does_not_crash():
    assert subprocess.run([sys.executable, "-c", BUSY_COLLECTOR], timeout=60).returncode == 0
