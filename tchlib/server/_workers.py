"""Several processes that answer on one socket. They are forked, so that they share the networks in memory."""

import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess

STOP_SIGNALS = signal.SIGTERM, signal.SIGINT
_MOST_BY_DEFAULT = 8  # each needs the memory for its own searches

log = logging.getLogger("tchlib")


def usual_worker_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_BY_DEFAULT)


def run_workers(
    work: Callable[[], None], count: int, stop: threading.Event, stop_listening: Callable[[], None]
) -> None:
    """One that dies is replaced. Once `stop` is set, each finishes its requests."""
    workers: list[BaseProcess] = []
    while not stop.is_set():
        for worker in [worker for worker in workers if not worker.is_alive()]:
            log.error("a worker has ended with the status %s, so another takes its place", worker.exitcode)
            workers.remove(worker)
            time.sleep(1)  # lest one that fails at once keep the machine busy
        while len(workers) < count:
            workers.append(multiprocessing.get_context("fork").Process(target=_as_worker, args=(work, os.getpid())))
            workers[-1].start()
        wait([worker.sentinel for worker in workers], 0.1)
    stop_listening()
    for worker in workers:
        worker.terminate()
    for worker in workers:
        worker.join()


def _as_worker(work: Callable[[], None], parent: int) -> None:
    def end_with_the_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=end_with_the_parent, daemon=True).start()
    work()
