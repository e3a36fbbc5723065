import subprocess
import sys

# Each round leaves thread-local garbage, to be collected as Python makes a frame object.
SCRIPT = """
import faulthandler, gc, sys, threading
from oceanwind.cluster.workers import Workers

def look():
    gc.disable()
    cycle = [threading.local()]
    cycle.append(cycle)
    del cycle
    gc.enable()
    return sys._current_frames()

Workers()
faulthandler.dump_traceback_later(10, exit=True)
for threshold in range(1, 50):
    gc.collect(0)
    gc.set_threshold(threshold)
    assert threading.get_ident() in look()
assert gc.isenabled()
"""


def test_a_profiler_cannot_deadlock_with_the_garbage_collector():
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)
