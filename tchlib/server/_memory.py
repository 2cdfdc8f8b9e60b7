"""Keeps the memory of a process that runs for months level, at little cost to its requests."""

import ctypes
import gc

_NEW_OBJECTS = 50_000  # between two collections; by default, the line of every route would start one


def collect_garbage_rarely() -> None:
    """And never among what is there by now, which forked workers then go on sharing."""
    gc.freeze()
    gc.set_threshold(_NEW_OBJECTS)


def give_back_memory() -> None:
    """An old state of a network may hold a hierarchy, and glibc would keep its memory for the thread that built it."""
    gc.collect()
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
