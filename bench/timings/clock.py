"""The timer of every benchmark. asv's own is the wall clock, which other work disturbs."""

import os
import time


def cpu_time() -> float:
    """The seconds of CPU that this process and its ended children have used."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
