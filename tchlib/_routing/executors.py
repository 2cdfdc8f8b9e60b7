"""Runs blocks of queries on an executor's workers, and gets the hierarchy or graph to them.

A worker uses, in this order: the caller's own object, if it is a thread or a fork; what it kept from an earlier block;
the saved file, if that is still the one that the caller has. Failing all these, it hands the block back, and the caller
sends it again with a pickle. Only those workers thus get a copy that need one.
"""

import os
import pickle
import threading
import warnings
import weakref
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib.errors import InputError, TchlibError, TchlibWarning
from tchlib.protocol import Backend

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

    from tchlib._routing.router import Router

_BLOCKS_WANTED = 64  # an executor does not tell how many workers it has
_CELLS_UNDER_WAY = 1 << 25  # bounds the memory for results that wait for an earlier block
_MOST_BLOCKS_UNDER_WAY = 512
_ROUTERS_KEPT = 2


class _Ticket(NamedTuple):
    """What a worker finds the router by."""

    token: bytes
    saved_as: tuple[str, int] | None
    backend: type[Backend]


class _Kept(NamedTuple):
    router: "Router"
    stamp: tuple[int, ...] | None  # of the file that is mapped; None for a copy


_originals: "weakref.WeakValueDictionary[bytes, Router]" = weakref.WeakValueDictionary()
_kept: dict[object, _Kept] = {}
_keeping = threading.Lock()


def block_size(count: int, least: int, most: int) -> int:
    """Small enough to keep many workers busy, and large enough to be worth sending."""
    return max(least, min(most, -(-count // _BLOCKS_WANTED)))


def run_blocks(
    router: "Router", method: str, blocks: Iterable[tuple[Any, ...]], cells: int, executor: "Executor"
) -> Iterator[NDArray[np.float64]]:
    """The results of the router's method, of up to `cells` numbers each, for each block of arguments in order."""
    from concurrent.futures import FIRST_COMPLETED, wait

    if hasattr(executor, "get_executor"):  # a Dask client, whose own futures are of another kind
        executor = executor.get_executor(pure=False)
    if isinstance(executor, type) or not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    _originals[router._token] = router
    ticket = _Ticket(router._token, router._saved_as, type(router._backend))
    widest = min(max(_CELLS_UNDER_WAY // max(cells, 1), 4), _MOST_BLOCKS_UNDER_WAY)

    waiting = enumerate(blocks)
    running: dict[Future[Any], tuple[int, tuple[Any, ...]]] = {}
    finished: dict[int, NDArray[np.float64]] = {}
    parcel, width, next_number = None, 2, 0
    try:
        while True:
            for number, arguments in islice(waiting, max(width - len(running) - len(finished), 0)):
                running[executor.submit(_work, ticket, None, method, arguments)] = number, arguments
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                number, arguments = running.pop(future)
                if (result := future.result()) is None:
                    parcel = parcel or _pack(router)
                    running[executor.submit(_work, ticket, parcel, method, arguments)] = number, arguments
                else:
                    finished[number] = result
                    # A worker without the router hands back all that it gets, so widen slowly while there may be one.
                    width = widest if parcel is None else min(width + 1, widest)
            while next_number in finished:
                yield finished.pop(next_number)
                next_number += 1
    finally:
        for future in running:
            future.cancel()


def _pack(router: "Router") -> bytes:
    if router._saved_as:
        message = f"{router._saved_as[0]} is missing or has changed on a worker, so the hierarchy is sent as a copy"
        warnings.warn(message, TchlibWarning, stacklevel=2)
    return pickle.dumps(router, pickle.HIGHEST_PROTOCOL)


def _work(ticket: _Ticket, parcel: bytes | None, method: str, arguments: tuple[Any, ...]) -> Any:
    """Runs on the worker. None asks for the parcel."""
    if (original := _originals.get(ticket.token)) is not None:
        return getattr(original, method)(*arguments)
    kept = _find(ticket, parcel)
    if kept is None:
        return None
    result = getattr(kept.router, method)(*arguments)
    return result if _is_intact(kept, ticket) else None


def _find(ticket: _Ticket, parcel: bytes | None) -> _Kept | None:
    key = ticket.saved_as or ticket.token
    with _keeping:
        kept = _kept.pop(key, None)
        if kept is None or not _is_intact(kept, ticket):
            kept = _map(ticket) if parcel is None else _Kept(pickle.loads(parcel), None)
        if kept is not None:
            _kept[key] = kept
        for oldest in list(_kept)[:-_ROUTERS_KEPT]:
            del _kept[oldest]
        return kept


def _map(ticket: _Ticket) -> _Kept | None:
    from tchlib.hierarchy import load

    if ticket.saved_as:
        with suppress(TchlibError):
            stamp = _stamp(ticket.saved_as[0])
            hierarchy = load(ticket.saved_as[0], backend=ticket.backend)
            if hierarchy._saved_as == ticket.saved_as:
                return _Kept(hierarchy, stamp)
    return None


def _is_intact(kept: _Kept, ticket: _Ticket) -> bool:
    """A file that is overwritten in place, as by cp, changes under those who have mapped it."""
    return kept.stamp is None or ticket.saved_as is None or kept.stamp == _stamp(ticket.saved_as[0])


def _stamp(path: str) -> tuple[int, ...]:
    try:
        status = os.stat(path)
    except OSError:
        return ()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
