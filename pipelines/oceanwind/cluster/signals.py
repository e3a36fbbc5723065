"""Ending in good order on Ctrl-C and its relatives."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker


@contextmanager
def orderly_termination() -> Iterator[None]:
    """Shut down as for Ctrl-C when told to end or the terminal closes, and only then exit."""
    received: list[int] = []

    def interrupt(number: int, frame: object) -> None:
        received.append(number)
        if len(received) == 1:
            raise KeyboardInterrupt

    free = [
        each for each in _signals("SIGTERM", "SIGHUP") if signal.getsignal(each) == signal.SIG_DFL
    ]
    for number in free:
        signal.signal(number, interrupt)
    try:
        yield
    except KeyboardInterrupt:
        if not received:
            raise
    finally:
        for number in free:
            signal.signal(number, signal.SIG_DFL)
    if received:
        raise SystemExit(128 + received[0])


@contextmanager
def interruptions_deferred() -> Iterator[None]:
    """Act on a first signal only afterwards: Dask cannot close a cluster that is half started.

    Threads and processes that start inside never get Ctrl-C, which a terminal sends to them all,
    so workers print no traceback.
    """
    received: list[int] = []

    def note(number: int, frame: object) -> None:
        received.append(number)
        if len(received) > 1:
            raise KeyboardInterrupt

    with ExitStack() as restore:
        for number in _signals("SIGINT", "SIGTERM", "SIGHUP"):
            if callable(signal.getsignal(number)):
                restore.callback(signal.signal, number, signal.signal(number, note))
        if sys.platform != "win32":
            resource_tracker.ensure_running()  # Starting it later would unblock the signal.
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            restore.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield
    if received:
        signal.raise_signal(received[0])


def _signals(*names: str) -> list[signal.Signals]:
    """Return those that this thread can handle on this system."""
    if threading.current_thread() is not threading.main_thread():
        return []
    return [getattr(signal, name) for name in names if hasattr(signal, name)]
