"""A worker process. It reads pickled jobs from its standard input, and answers on its output."""

import gc
import os
import pickle
import sys
from pathlib import Path
from typing import NoReturn


def main() -> None:
    # A method's prints, and a solver's, must not end up among the messages or in a report.
    inbox = os.fdopen(os.dup(0), "rb")
    outbox = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    sys.path += [folder for folder in pickle.load(inbox) if folder not in sys.path]
    gc.disable()  # all that the imports make is there to stay, so no search for garbage pays
    from .messages import Message
    from .worker import Worker

    our_pid = os.getpid()

    def send(message: Message) -> None:
        if os.getpid() != our_pid:
            _end_forked_child()
        try:
            pickle.dump(message, outbox)
            outbox.flush()
        except OSError:
            os._exit(1)  # nobody is listening

    _hold_to_one_thread()
    gc.freeze()
    gc.enable()
    worker = Worker(send, Path(sys.argv[1]))
    while inbox.peek(1):
        job, parcels = pickle.load(inbox)
        worker.parcels |= parcels
        worker.run(job)


def _end_forked_child() -> NoReturn:
    """End a method's forked child that has left the method's code, by `sys.exit` or otherwise."""
    error = sys.exception()
    code = error.code if isinstance(error, SystemExit) else error
    if isinstance(code, int):
        os._exit(code)
    os._exit(0 if code is None else 1)


def _hold_to_one_thread() -> None:
    from threadpoolctl import threadpool_limits

    from .isolation import hold_highs_to_one_thread

    hold_highs_to_one_thread()
    threadpool_limits(1)


if __name__ == "__main__":
    main()
