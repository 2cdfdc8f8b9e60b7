"""Lists the objects of an OpenStreetMap file.

pyosmium makes a Python object of every tag and node reference, which takes most of an import's time. So libosmium
writes what passes the filters as OPL, its format of one line for each object, and that is split.
"""

import ctypes
import os
import re
import tempfile
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple, Self

from tchlib.errors import FileAccessError

_ESCAPED = re.compile(r"%([0-9a-f]+)%")
_CHUNK = 1 << 22  # bytes


class OsmObject(NamedTuple):
    id: int
    tags: dict[str, str]  # none if it is deleted
    tag_text: str
    parts: str

    @classmethod
    def of(cls, line: str) -> Self:
        name, _, state, tags, parts, *_ = line.split(" ")
        return cls(int(name[1:]), tags_in(tags[1:]) if state == "dV" else {}, tags[1:], parts[1:])

    @property
    def members(self) -> list[tuple[str, str, int]]:
        """Of a relation: the role, kind and id of each."""
        pairs = (member.split("@") for member in self.parts.split(",") if member)
        return [(_unescaped(role), member[0], int(member[1:])) for member, role in pairs]


def opl_of(file: Any, *filters: Any) -> Iterator[bytes]:
    """Of an `osmium.io.File`, in its order, as chunks of whole lines."""
    with tempfile.TemporaryDirectory() as folder:
        _write_opl(file, filters, path := os.path.join(folder, "objects.opl"))
        with open(path, "rb") as lines:
            while chunk := lines.read(_CHUNK) + lines.readline():
                yield chunk


def objects_of(file: Any, *filters: Any) -> Iterator[OsmObject]:
    for chunk in opl_of(file, *filters):
        yield from map(OsmObject.of, chunk.decode().split("\n")[:-1])


def _write_opl(file: Any, filters: tuple[Any, ...], path: str) -> None:
    import osmium

    writer = osmium.SimpleWriter(osmium.io.File(path, "opl,add_metadata=version,locations_on_ways=true"))
    try:
        with osmium.io.Reader(file, osmium.osm.NODE | osmium.osm.WAY | osmium.osm.RELATION) as reader:
            for _ in osmium.OsmFileIterator(reader, *filters, writer):
                pass  # `osmium.apply` would not heed Ctrl-C until the end of the file
        writer.close()
    except BaseException as error:
        _abandon(writer)
        if str(error).startswith("Write failed"):
            raise FileAccessError(f"a working copy of the roads in {tempfile.gettempdir()}: {error}") from None
        raise


def _abandon(writer: Any) -> None:
    try:
        writer.close()
    except (RuntimeError, IndexError):
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(writer))  # its destructor would throw too, and end the process


def tags_in(text: str) -> dict[str, str]:
    pairs = [tag.split("=") for tag in text.split(",")] if text else ()
    return {key: _unescaped(value) if "%" in value else value for key, value in pairs}


@lru_cache(4096)
def _unescaped(text: str) -> str:
    return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), text)
