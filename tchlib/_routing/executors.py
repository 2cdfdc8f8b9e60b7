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
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeAlias

from tchlib._core.threads import thread_count
from tchlib._routing.changing import as_changed
from tchlib._routing.engines import Engine, engine_for
from tchlib._routing.engines.changed.engine import ChangedEngine
from tchlib._storage.container import SavedFile
from tchlib._storage.files import read_hierarchy
from tchlib.errors import InputError, TchlibError, TchlibWarning
from tchlib.protocol import Backend

if TYPE_CHECKING:
    from concurrent.futures import Future

Task: TypeAlias = Callable[..., Any]  # a module's function, of an engine and a block's arguments

_BLOCKS_WANTED = 64  # an executor does not tell how many workers it has
_CELLS_UNDER_WAY = 1 << 25  # bounds the memory for results that wait for an earlier block
_MOST_BLOCKS_UNDER_WAY = 512
_ENGINES_KEPT = 2


class Executor(Protocol):
    """A `concurrent.futures.Executor`, or a Dask client."""

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Any: ...


class _Reference(NamedTuple):
    """What a worker finds the engine by."""

    token: bytes
    saved_file: SavedFile | None
    backend: type[Backend]
    changes: bytes | None = None  # to the file's roads, pickled

    @classmethod
    def to(cls, engine: Engine) -> "_Reference":
        if isinstance(engine, ChangedEngine) and engine.usual.saved_file and not engine.has_own_hierarchy:
            changes = pickle.dumps((engine.network.changes, engine.touched), pickle.HIGHEST_PROTOCOL)
            return cls(engine.token, engine.usual.saved_file, type(engine.backend), changes)
        return cls(engine.token, engine.saved_file, type(engine.backend))


class _Kept(NamedTuple):
    engine: Engine
    stamp: tuple[int, ...] | None  # of the file that is mapped; None for a copy


_originals: weakref.WeakValueDictionary[bytes, Engine] = weakref.WeakValueDictionary()
_kept: dict[object, _Kept] = {}
_keeping = threading.Lock()


def _unlock() -> None:
    """In a child, which lacks the thread that may have held the lock."""
    global _keeping
    _keeping = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_unlock)


def block_size(count: int, least: int, most: int) -> int:
    """Small enough to keep many workers busy, and large enough to be worth sending."""
    return max(least, min(most, -(-count // _BLOCKS_WANTED)))


def threads_per_block(threads: int | None) -> int:
    """An executor has a worker for each core already."""
    return 1 if threads is None else thread_count(threads)


def run_blocks(
    engine: Engine, task: Task, blocks: Iterable[tuple[Any, ...]], cells: int, executor: Executor
) -> Generator[Any, None, None]:
    """The task's results, of up to `cells` numbers each, for each block of arguments in order."""
    from concurrent.futures import FIRST_COMPLETED, wait

    if hasattr(executor, "get_executor"):  # a Dask client, whose own futures are of another kind
        executor = executor.get_executor(pure=False)
    if isinstance(executor, type) or not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    _originals[engine.token] = engine
    reference = _Reference.to(engine)
    widest = min(max(_CELLS_UNDER_WAY // max(cells, 1), 4), _MOST_BLOCKS_UNDER_WAY)

    waiting = enumerate(blocks)
    running: dict[Future[Any], tuple[int, tuple[Any, ...]]] = {}
    finished: dict[int, Any] = {}
    pickled, width, next_number = None, 2, 0
    try:
        while True:
            for number, arguments in islice(waiting, max(width - len(running) - len(finished), 0)):
                running[executor.submit(_work, reference, None, task, arguments)] = number, arguments
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                number, arguments = running.pop(future)
                if (result := future.result()) is None:
                    pickled = pickled or _copy_of(engine, reference.saved_file)
                    running[executor.submit(_work, reference, pickled, task, arguments)] = number, arguments
                else:
                    finished[number] = result
                    # A worker without the engine hands back all that it gets, so widen slowly while there may be one.
                    width = widest if pickled is None else min(width + 1, widest)
            while next_number in finished:
                yield finished.pop(next_number)
                next_number += 1
    finally:
        for future in running:
            future.cancel()


def _copy_of(engine: Engine, saved_file: SavedFile | None) -> bytes:
    if saved_file:
        message = f"{saved_file.path} is missing or has changed on a worker, so the hierarchy is sent as a copy"
        warnings.warn(message, TchlibWarning, stacklevel=2)
    return pickle.dumps(engine, pickle.HIGHEST_PROTOCOL)


def _work(reference: _Reference, pickled: bytes | None, task: Task, arguments: tuple[Any, ...]) -> Any:
    """Runs on the worker. None asks for a copy of the engine."""
    if (original := _originals.get(reference.token)) is not None:
        return task(original, *arguments)
    kept = _find(reference, pickled)
    if kept is None:
        return None
    result = task(kept.engine, *arguments)
    return result if _is_intact(kept, reference) else None


def _find(reference: _Reference, pickled: bytes | None) -> _Kept | None:
    key = reference.token if reference.changes else reference.saved_file or reference.token
    with _keeping:
        kept = _kept.pop(key, None)
        if kept is None or not _is_intact(kept, reference):
            kept = _map(reference) if pickled is None else _Kept(pickle.loads(pickled), None)
        if kept is not None:
            _kept[key] = kept
        for oldest in list(_kept)[:-_ENGINES_KEPT]:
            del _kept[oldest]
        return kept


def _map(reference: _Reference) -> _Kept | None:
    if reference.saved_file:
        with suppress(TchlibError):
            stamp = _stamp(reference.saved_file.path)
            stored = read_hierarchy(reference.saved_file.path, reference.backend)
            engine = engine_for(stored.network, stored=stored)
            if engine.saved_file == reference.saved_file:
                return _Kept(_with_changes(engine, reference.changes) if reference.changes else engine, stamp)
    return None


def _with_changes(engine: Engine, pickled: bytes) -> ChangedEngine:
    (changes, touched), old = pickle.loads(pickled), as_changed(engine, "with_traffic")
    return ChangedEngine(changes, old.usual, touched, old.recipe)


def _is_intact(kept: _Kept, reference: _Reference) -> bool:
    """A file that is overwritten in place, as by cp, changes under those who have mapped it."""
    return kept.stamp is None or reference.saved_file is None or kept.stamp == _stamp(reference.saved_file.path)


def _stamp(path: str) -> tuple[int, ...]:
    try:
        status = os.stat(path)
    except OSError:
        return ()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
