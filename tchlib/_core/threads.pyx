"""Runs a loop on several threads, without the GIL.

These are Python's threads rather than OpenMP's: they survive a fork, and they carry exceptions and Ctrl-C.
"""

from cpython.exc cimport PyErr_CheckSignals
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

from tchlib._core.platform cimport atomic_fetch_add, atomic_store

import _thread
import numbers
import os
from contextlib import suppress
from queue import SimpleQueue

from tchlib.errors import InputError

cdef extern from *:
    """
    #include <cstdlib>
    #include <exception>
    static bool tch_prepare_to_throw(void) {
        void* volatile room = malloc(1 << 16);
        if (room == NULL) return false;
        free(room);
        volatile int count = std::uncaught_exceptions();
        return true;
    }
    """
    # A thread's first C++ exception allocates its state, and aborts the process if memory has run out by then.
    bint prepare_to_throw "tch_prepare_to_throw"() noexcept nogil

cdef double SECONDS_BETWEEN_SIGNAL_CHECKS = 0.05
MOST_THREADS = 256


def thread_count(threads):
    """The number of threads to use. None means one for each core that this process may run on."""
    if threads is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return min(cores or 1, MOST_THREADS)
    if not isinstance(threads, numbers.Integral) or not 1 <= threads <= MOST_THREADS:
        raise InputError(f"threads must be a whole number from 1 to {MOST_THREADS}, not {threads!r}")
    return int(threads)


cdef double seconds_now() noexcept nogil:
    cdef timespec now
    clock_gettime(CLOCK_MONOTONIC, &now)
    return now.tv_sec + 1e-9 * now.tv_nsec


cdef class Job:
    """The body of a loop whose items are independent."""

    cdef int do(self, size_t item, int worker) except -1 nogil:
        return 0

    def _work(self, int worker):
        cdef size_t first, item
        cdef double checked = seconds_now()
        try:
            with nogil:
                while True:
                    first = atomic_fetch_add(&self.next_item, self.chunk)
                    if first >= self.count:
                        break
                    for item in range(first, min(first + self.chunk, self.count)):
                        self.do(item, worker)
                    if worker == 0 and seconds_now() > checked + SECONDS_BETWEEN_SIGNAL_CHECKS:
                        checked = seconds_now()
                        with gil:
                            PyErr_CheckSignals()
                            if self.report is not None:
                                self.report(<double>first / self.count)
        finally:
            atomic_store(&self.next_item, self.count)  # after a failure, this stops the other workers


def _serve(tasks):
    """A helper's life. The caller may have finished a job alone, and has then taken the helper's turn."""
    if not prepare_to_throw():
        return
    for job, worker, turn, failures in iter(tasks.get, None):
        if turn.acquire(False):
            try:
                job._work(worker)
            except BaseException as error:
                failures[worker] = error
            finally:
                job = None
                turn.release()


cdef class ThreadPool:
    """The calling thread, as worker 0, and its helpers. Use it in a `with` block.

    Nobody waits for a helper to start, as `threading` would: one that lacks memory never does.
    """

    def __init__(self, threads):
        self.size, self.helpers = thread_count(threads), []
        if not prepare_to_throw():
            raise MemoryError()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        while self.helpers:
            self.helpers.pop().put(None)

    cpdef run(self, Job job, size_t count, size_t chunk, object report=None):
        """Do items 0 to count - 1. A worker takes `chunk` of them at a time. `report` is told the share begun."""
        PyErr_CheckSignals()  # a long series of short jobs never gets to the check within one
        job.next_item, job.count, job.chunk, job.report = 0, count, chunk, report
        turns = [_thread.allocate_lock() for _ in range(1, min(<size_t>self.size, (count + chunk - 1) // chunk))]
        failures = [None] * self.size
        with suppress(RuntimeError):  # the system has no more threads to give, so fewer do the work
            while len(self.helpers) < len(turns):
                tasks = SimpleQueue()
                _thread.start_new_thread(_serve, (tasks,))
                self.helpers.append(tasks)
        try:
            for worker, (tasks, turn) in enumerate(zip(self.helpers, turns), 1):
                tasks.put((job, worker, turn, failures))
            job._work(0)
        finally:
            atomic_store(&job.next_item, count)
            while turns:
                try:
                    turns[0].acquire()
                    del turns[0]
                except BaseException as error:  # Ctrl-C must wait too, or helpers would use what the caller frees
                    failures[0] = error
        for failure in failures:
            if failure is not None:
                raise failure
