"""Processes that work for this one, leave Ctrl-C to it, and never outlive it."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait


@contextmanager
def process_pool(count: int, prepare: Callable[[], None]) -> Iterator[Executor]:
    """`count` processes that start at once. Each calls `prepare` before its first task."""
    from joblib.externals.loky import ProcessPoolExecutor  # it needs no guard for __main__

    # Nothing is sent. The system closes our end however this process ends, and the others see that.
    lifeline, our_end = multiprocessing.Pipe(duplex=False)
    pool = ProcessPoolExecutor(count, initializer=_begin, initargs=(lifeline, prepare))
    with lifeline, our_end, pool:
        with _ctrl_c_held_back():
            pool.submit(os.getpid)  # any first task starts them all
        yield pool


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """Processes started within it inherit the block, which covers them while they import."""
    if not hasattr(signal, "pthread_sigmask"):  # Windows
        yield
        return
    resource_tracker.ensure_running()  # or its start would lift the block
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _begin(lifeline: Connection, prepare: Callable[[], None]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=[lifeline], daemon=True).start()
    prepare()


def _end_with(lifeline: Connection) -> None:
    wait([lifeline])
    os._exit(1)
