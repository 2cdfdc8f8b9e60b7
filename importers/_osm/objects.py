"""Lists the objects of an OpenStreetMap file as plain Python values.

pyosmium makes a Python object of every tag and node reference, which takes most of an import's time. So libosmium
writes what passes the filters as OPL, its format of one line for each object, and that is split here.
"""

import ctypes
import os
import re
import tempfile
from array import array
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from tchlib.errors import FileAccessError

_ESCAPED = re.compile(r"%([0-9a-f]+)%")


class OsmObject(NamedTuple):
    kind: str  # "n", "w" or "r"
    id: int
    tags: dict[str, str]  # none if it is deleted
    parts: str

    @property
    def nodes(self) -> "array[int]":
        """Of a way."""
        return array("q", map(int, self.parts[1:].split(",n")) if self.parts else ())

    @property
    def members(self) -> list[tuple[str, str, int]]:
        """Of a relation: the role, kind and id of each."""
        pairs = (member.split("@") for member in self.parts.split(",") if member)
        return [(_unescaped(role), member[0], int(member[1:])) for member, role in pairs]


def objects_of(file: Any, *filters: Any) -> Iterator[OsmObject]:
    """From an `osmium.io.File`, in its order."""
    with tempfile.TemporaryDirectory() as folder:
        _write_opl(file, filters, path := os.path.join(folder, "objects.opl"))
        with open(path, encoding="utf-8", newline="\n") as lines:
            for line in lines:
                name, _, state, tags, parts, *_ = line[:-1].split(" ")
                yield OsmObject(name[0], int(name[1:]), _tags(tags[1:]) if state == "dV" else {}, parts[1:])


def _write_opl(file: Any, filters: tuple[Any, ...], path: str) -> None:
    import osmium

    writer = osmium.SimpleWriter(osmium.io.File(path, "opl,add_metadata=version"))
    try:
        with osmium.io.Reader(file, osmium.osm.NODE | osmium.osm.WAY | osmium.osm.RELATION) as reader:
            osmium.apply(reader, *filters, writer)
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


def _tags(text: str) -> dict[str, str]:
    pairs = [tag.split("=") for tag in text.split(",")] if text else ()
    return {key: _unescaped(value) if "%" in value else value for key, value in pairs}


@lru_cache(4096)
def _unescaped(text: str) -> str:
    return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), text)
