"""The container of a hierarchy file: a JSON table of contents and named arrays. See docs/format.md."""

import json
import math
import mmap
import os
import stat
import struct
from collections.abc import Container, Iterator, Mapping
from functools import partial
from operator import index
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tchlib._core import deltas
from tchlib._core.checksum import checksum
from tchlib._util.atomic import replacing
from tchlib.errors import FileAccessError, HierarchyFileError

FORMAT_VERSION = 3

_MAGIC = b"\x89TCH\r\n\x1a\n"  # like PNG's, it shows when a transfer has treated the file as text
_PREAMBLE = struct.Struct("<8sIIQ")  # magic, version, size of the contents, their checksum
_ALIGNMENT = 64
_CHUNK = 1 << 24  # Ctrl-C gets a turn between writes
_FEWEST_CODED, _SAMPLED = 64, 4096  # numbers
_MOST_CODED_SHARE = 0.75
_DTYPES = frozenset({"|b1", "|i1", "|u1", "<i2", "<u2", "<i4", "<u4", "<i8", "<u8", "<f4", "<f8"})


class SavedFile(NamedTuple):
    """Tells a file from any other, and from a later one at the same path."""

    path: str  # absolute
    fingerprint: int


def write_file(
    path: str | os.PathLike[str],
    facts: dict[str, Any],
    arrays: Mapping[str, NDArray[Any]],
    may_code: Container[str] = (),
) -> int:
    """Write atomically. Returns the file's fingerprint. The sections in `may_code` are coded where that pays."""
    sections, table, offset = {}, {}, 0
    for name, array in arrays.items():
        if array.dtype.str not in _DTYPES:
            raise TypeError(f"section {name} holds {array.dtype}, not plain little-endian numbers")
        array = np.require(np.ascontiguousarray(array), requirements="A")
        sections[name], code = _coded(array) if name in may_code else (array, {})
        entry = {"dtype": array.dtype.str, "shape": array.shape, "offset": offset, "checksum": checksum(sections[name])}
        table[name], offset = entry | code, offset + _padded(sections[name].nbytes)
    contents = json.dumps({"facts": facts, "sections": table, "size": offset}, sort_keys=True).encode()
    contents = contents.ljust(_padded(_PREAMBLE.size + len(contents)) - _PREAMBLE.size)
    fingerprint = checksum(np.frombuffer(contents, np.uint8))
    with replacing(path) as file:
        file.write(_PREAMBLE.pack(_MAGIC, FORMAT_VERSION, len(contents), fingerprint) + contents)
        for array in sections.values():
            data = array.reshape(-1).view(np.uint8).data
            for start in range(0, len(data), _CHUNK):
                file.write(data[start : start + _CHUNK])
            file.write(bytes(_padded(len(data)) - len(data)))
    return fingerprint


def _coded(array: NDArray[Any]) -> tuple[NDArray[Any], dict[str, Any]]:
    """What to write, and what the table of contents must say of it."""
    if array.size < _FEWEST_CODED or not deltas.can_code(array.dtype):
        return array, {}
    stride = min((1, 2), key=partial(deltas.coded_size, array.reshape(-1)[:_SAMPLED]))
    if not 0 <= (size := deltas.coded_size(array, stride)) <= _MOST_CODED_SHARE * array.nbytes:
        return array, {}
    return deltas.encode(array, stride, size), {"deltas": {"stride": stride, "bytes": size}}


class MappedFile(Mapping[str, NDArray[Any]]):
    """A file's arrays, mapped into memory. Each one's checksum is compared when it is first asked for."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.name = os.fspath(path)
        self._map = _map_file(self.name)
        self.size = len(self._map)
        self._checked: set[str] = set()
        self._decoded: dict[str, NDArray[Any]] = {}
        self.version, self.fingerprint, self._start, contents = self._read_contents()
        self.identity = SavedFile(os.path.abspath(path), self.fingerprint)
        try:
            self.facts: dict[str, Any] = contents["facts"]
            if self.size < self._start + contents["size"]:
                raise HierarchyFileError(
                    f"{self.name} is cut off: it has {self.size:,} of its {self._start + contents['size']:,} bytes"
                )
            if self.size > self._start + contents["size"]:
                raise self.damaged("there are bytes after its end")
            self._table: dict[str, Any] = contents["sections"]
            self._sections = {name: self._view(entry) for name, entry in self._table.items()}
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
            raise self.damaged(f"its table of contents makes no sense ({error})") from None

    def __getitem__(self, name: str) -> NDArray[Any]:
        self.check(name)
        if "deltas" not in (entry := self._table[name]):
            return self._sections[name]
        if name not in self._decoded:
            array = np.empty(entry["shape"], entry["dtype"])
            if not deltas.decode(self._sections[name], entry["deltas"]["stride"], array):
                raise self.damaged(f"its section {name!r} has too many or too few numbers")
            array.flags.writeable = False
            self._decoded[name] = array
        return self._decoded[name]

    def __contains__(self, name: object) -> bool:
        return name in self._sections

    def check(self, name: str) -> None:
        if name not in self._checked:
            if checksum(self._sections[name]) != self._table[name]["checksum"]:
                raise self.damaged(f"the checksum of its section {name!r} is wrong")
            self._checked.add(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._sections)

    def __len__(self) -> int:
        return len(self._sections)

    def unchecked(self, name: str) -> NDArray[Any]:
        """A section without reading it: for its size, or because it carries checksums of its own."""
        if name not in self._sections:
            raise self.damaged(f"its section {name!r} is missing")
        return self[name] if "deltas" in self._table[name] else self._sections[name]

    def check_all(self) -> None:
        for name, _ in self.items():
            end = self._start + self._table[name]["offset"] + self._sections[name].nbytes
            if any(self._map[end : _padded(end)]):
                raise self.damaged(f"the padding after its section {name!r} is not empty")

    def damaged(self, cause: str) -> HierarchyFileError:
        return HierarchyFileError(f"{self.name} is damaged: {cause}")

    def _read_contents(self) -> tuple[int, int, int, Any]:
        if not _MAGIC.startswith(self._map[: len(_MAGIC)]):
            raise HierarchyFileError(f"{self.name} is not a hierarchy file; import-road and import-gtfs make one")
        if self.size < _PREAMBLE.size:
            raise HierarchyFileError(f"{self.name} is cut off within its header")
        _, version, length, fingerprint = _PREAMBLE.unpack_from(self._map)
        if version > FORMAT_VERSION:
            raise HierarchyFileError(
                f"{self.name} has format version {version}, which is newer than the {FORMAT_VERSION} "
                "that this tchlib reads: upgrade tchlib"
            )
        start = _PREAMBLE.size + length
        if self.size < start:
            raise HierarchyFileError(f"{self.name} is cut off within its table of contents, or damaged")
        contents = np.frombuffer(self._map, np.uint8, length, _PREAMBLE.size)
        if version == 0 or start % _ALIGNMENT or checksum(contents) != fingerprint:
            raise self.damaged("the checksum of its header is wrong")
        try:
            return version, fingerprint, start, json.loads(contents.tobytes())
        except (ValueError, RecursionError):
            raise self.damaged("its table of contents is not JSON") from None

    def _view(self, entry: dict[str, Any]) -> NDArray[Any]:
        """A section's bytes as they are in the file."""
        dtype, shape, offset, _ = (entry[key] for key in ("dtype", "shape", "offset", "checksum"))
        if dtype not in _DTYPES or offset < 0 or offset % _ALIGNMENT or min(shape, default=0) < 0:
            raise ValueError(f"a section of {dtype} in the shape {shape} at {offset}")
        if "deltas" in entry:
            stride, size = entry["deltas"]["stride"], entry["deltas"]["bytes"]
            if not (deltas.can_code(np.dtype(dtype)) and index(stride) in (1, 2) and index(math.prod(shape)) <= size):
                raise ValueError(f"{size} bytes of deltas for {dtype} in the shape {shape}")
            dtype, shape = "|u1", [size]
        return np.frombuffer(self._map, dtype, math.prod(shape), self._start + offset).reshape(shape)


def _padded(size: int) -> int:
    return -(-size // _ALIGNMENT) * _ALIGNMENT


def _map_file(name: str) -> mmap.mmap:
    try:
        status = os.stat(name)
        if not stat.S_ISREG(status.st_mode):
            raise HierarchyFileError(f"{name} is not a hierarchy file: it is a folder, a pipe or a device")
        if status.st_size == 0:
            raise HierarchyFileError(f"{name} is not a hierarchy file: it is empty")
        with open(name, "rb") as file:
            return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except OSError as error:
        raise FileAccessError.about(name, error) from None
