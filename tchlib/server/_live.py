"""Watches the files with live data, and lays them over the usual network whenever one is replaced."""

import logging
import os
import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from typing import NamedTuple, TypeAlias

from tchlib import FileAccessError, Graph, Hierarchy, InputError, TchlibError, TchlibWarning
from tchlib.server._memory import give_back_memory
from tchlib.server._profiles import Profile
from tchlib.server._refusal import Reply

_BETWEEN_LOOKS = 0.1  # seconds

log = logging.getLogger("tchlib")
_applying = threading.local()


class LiveFile(NamedTuple):
    path: str
    feed: str | None = None  # for GTFS-Realtime, if the timetable has several


class _Version(NamedTuple):
    inode: int
    size: int
    written: float  # as a Unix time
    changed: int  # which a copy that keeps the time of writing does not keep


_Versions: TypeAlias = list[_Version | None]  # of each file, if it is there


class _State(NamedTuple):
    updates: int = 0
    written: float | None = None  # the oldest of the files that are in force
    timestamp: str | None = None  # by which GTFS-Realtime dates itself
    is_rejected: bool = False  # what the files hold now


class Watcher:
    """A profile's files are applied together, in their order. Each update takes the place of the one before."""

    def __init__(self, profile: Profile, files: Sequence[LiveFile]) -> None:
        self.profile, self._files, self._state = profile, files, _State()
        for file in files:
            if not os.path.isdir(os.path.dirname(os.path.abspath(file.path))) or os.path.isdir(file.path):
                raise FileAccessError(f"{file.path} cannot be watched: it must be a file, in a folder that exists")
            if not os.path.exists(file.path):
                log.warning("%s is not there yet, so %s starts without it", file.path, profile.name)
        self._in_force: _Versions = [None] * len(files)
        self._tried = self._in_force
        self._try(self._versions())

    def watch(self, stop: threading.Event) -> None:
        versions = self._versions()
        while not stop.wait(_BETWEEN_LOOKS):
            before, versions = versions, self._versions()
            if all(map(_has_come_to_rest, before, versions)):
                self._try(versions)

    def describe(self) -> Reply:
        updates, written, timestamp, is_rejected = self._state
        return {
            "updates": updates,
            "age": written and round(max(time.time() - written, 0), 1),
            "written": written and datetime.fromtimestamp(written, UTC).isoformat(timespec="milliseconds"),
            "timestamp": timestamp,
            "rejected": is_rejected,
        }

    def _try(self, versions: _Versions) -> None:
        if versions == self._tried:
            return
        self._tried, _applying.now = versions, True
        try:
            network = self._changed_by(self._files_to_apply(versions))
        except Exception as error:  # whatever a file holds, the watching goes on
            is_foreseen = isinstance(error, TchlibError | OSError)
            self._state = self._state._replace(is_rejected=True)
            log.error("%s keeps its last good state: %s", self.profile.name, error, exc_info=not is_foreseen)
            return
        finally:
            _applying.now = False
        self.profile.network, self._in_force = network, versions
        written = min(version.written for version in versions if version)
        self._state = _State(self._state.updates + 1, written, network.info().get("realtime"))
        give_back_memory()

    def _files_to_apply(self, versions: _Versions) -> list[LiveFile]:
        """One that has never been in force may be missing, as long as another is there."""
        for file, version, before in zip(self._files, versions, self._in_force, strict=True):
            if version is None and (before or not any(versions)):
                raise InputError(f"{file.path} is gone")
            if version and not version.size:
                raise InputError(f"{file.path} is empty")
        return [file for file, version in zip(self._files, versions, strict=True) if version]

    def _changed_by(self, files: list[LiveFile]) -> Graph | Hierarchy:
        network: Graph | Hierarchy = self.profile.usual
        with ExitStack() as stack:
            for file in files:
                stack.enter_context(_unless_written_to(file.path))
            if self.profile.is_timetable:
                return network.with_realtime(*({file.feed: file.path} if file.feed else file.path for file in files))
            for file in files:
                network = network.with_traffic(file.path)
            return network

    def _versions(self) -> _Versions:
        return [_version_of(file.path) for file in self._files]


def log_the_warnings_of_updates() -> None:
    """Those of requests are dropped: any client could fill the log with them."""

    def show(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        if getattr(_applying, "now", False) or not issubclass(category, TchlibWarning):
            log.warning("%s", message)

    warnings.simplefilter("always", TchlibWarning)
    warnings.showwarning = show


def _has_come_to_rest(before: _Version | None, now: _Version | None) -> bool:
    """A file that was moved there is whole at once."""
    return before == now or bool(before and now and before.inode != now.inode)


@contextmanager
def _unless_written_to(path: str) -> Iterator[None]:
    """To replace the file meanwhile does no harm, however often that happens."""
    with open(path, "rb") as file:
        before = os.fstat(file.fileno())
        yield
        after = os.fstat(file.fileno())
    if (before.st_size, before.st_mtime_ns) != (after.st_size, after.st_mtime_ns):
        raise InputError(f"{path} was written to while it was read: write it under another name, and rename it")


def _version_of(path: str) -> _Version | None:
    try:
        facts = os.stat(path)
    except OSError:
        return None
    return _Version(facts.st_ino, facts.st_size, facts.st_mtime, facts.st_ctime_ns)
