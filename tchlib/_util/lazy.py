"""Work that is put off until its first use, in a way that a fork cannot interrupt for good.

A child has only the thread that forked it, so a lock that another thread held then is never released.
"""

import _imp
import os
import sys
import threading
import time
import traceback
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

_LONGEST_WAIT = 30.0  # seconds

if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:

    class cached_property:
        """That of functools takes a lock in Python 3.11. Here threads that race may each compute, and one wins."""

        def __init__(self, compute: Callable[[Any], Any]) -> None:
            self._compute, self.__doc__ = compute, compute.__doc__

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            return vars(instance).setdefault(self._compute.__name__, self._compute(instance))


_holders: set[int] = set()  # the threads that keep others from importing while they fork


def _wait_for_imports() -> None:
    """A module that a query is importing stays locked in the child, so the fork waits for it, and holds up the next."""
    deadline = time.monotonic() + _LONGEST_WAIT
    while _modules_of_other_queries() and time.monotonic() < deadline:
        _imp.acquire_lock()
        if not any("_bootstrap" in name for name in _modules_of_other_queries()):
            _holders.add(threading.get_ident())
            return
        _imp.release_lock()
        time.sleep(0.002)


def _allow_imports() -> None:
    if threading.get_ident() in _holders:
        _holders.discard(threading.get_ident())
        _imp.release_lock()


def _modules_of_other_queries() -> set[str]:
    """Those on the stacks of the other threads that are within the library."""
    found: set[str] = set()
    for thread, top in sys._current_frames().items():  # noqa: SLF001
        names = {frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(top)}
        if thread != threading.get_ident() and any(name.partition(".")[0] == "tchlib" for name in names):
            found |= names
    return found


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_wait_for_imports, after_in_parent=_allow_imports, after_in_child=_allow_imports)
