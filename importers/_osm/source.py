"""Hands an OpenStreetMap file to libosmium in a form that it reads rightly."""

import os
import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any, NamedTuple

from tchlib._tables.encodings import utf8_chunks
from tchlib._util.files import PathLike, open_binary, read_chunks
from tchlib.errors import FileAccessError, TchlibWarning

_COMPRESSIONS = {b"\x1f\x8b": ".gz", b"BZh": ".bz2", b"\xfd7zXZ": ".xz"}
_LONGEST_ELEMENT = 1 << 20  # bytes

# libosmium overlooks what an editor has deleted, and refuses the positions that Overpass adds to members and ways.
_DELETED = re.compile(rb"""action\s*=\s*["']delete["']""")
_ADDED_POSITIONS = (b"</member>", b"<center ")
_TO_LEAVE_OUT = re.compile(rb"""<center\s[^<]*/>|<nd(?![^<]*\sref\s*=)[^<]*/>|\sencoding=["'](?i:utf-16)["']""")
_OBJECT_WITH_ACTION = re.compile(rb"<(?:node|way|relation)\s[^<]*?\baction\b[^<]*")
_VISIBLE = re.compile(rb"""\svisible\s*=\s*["']\w+["']""")
_INVISIBLE = re.compile(rb"""visible\s*=\s*["']false""")
_FAILED_QUERY = re.compile(rb"<remark>\s*(runtime error[^<]{0,200})")


class Source(NamedTuple):
    file: Any  # an osmium.io.File
    has_deletions: bool


def is_pbf(start: bytes) -> bool:
    return b"OSMHeader" in start[:20]


@contextmanager
def open_source(path: PathLike) -> Iterator[Source]:
    """The file with the format that its content has, whatever its name says."""
    import osmium

    with open_binary(path) as content, open(path, "rb") as raw:
        form, start = "pbf" if is_pbf(content.read(20)) else "osm", raw.read(6)
    compression = next((suffix for magic, suffix in _COMPRESSIONS.items() if start.startswith(magic)), "")
    has_deletions, needs_tidying = _inspect_xml(path) if form == "osm" else (False, False)
    if not (needs_tidying or compression == ".xz" or (compression and form == "pbf")):  # libosmium unpacks the rest
        # Absolute, since libosmium would download a name that looks like an address.
        yield Source(osmium.io.File(os.path.abspath(path), form + compression), has_deletions)
        return
    with tempfile.NamedTemporaryFile() as copy, closing(read_chunks(path)) as chunks:
        try:
            copy.writelines(map(_tidied, _whole_elements(chunks)) if needs_tidying else chunks)
            copy.flush()
        except OSError as error:
            raise FileAccessError.about(f"unpacking {path} into {tempfile.gettempdir()}", error) from None
        yield Source(osmium.io.File(copy.name, form), has_deletions)


def _inspect_xml(path: PathLike) -> tuple[bool, bool]:
    """Whether it has deletions, and whether it needs tidying. This also holds a packed file to its limit."""
    has_deletions = needs_tidying = False
    with closing(read_chunks(path)) as chunks:
        for text in _whole_elements(chunks):
            is_edited = bool(_DELETED.search(text))
            has_deletions = has_deletions or is_edited or bool(_INVISIBLE.search(text))
            needs_tidying = needs_tidying or is_edited or any(sign in text for sign in _ADDED_POSITIONS)
            if failure := _FAILED_QUERY.search(text):
                message = f"{path}: the download is not whole, for Overpass says: {failure[1].decode(errors='replace')}"
                warnings.warn(message.strip(), TchlibWarning, stacklevel=2)
    return has_deletions, needs_tidying


def _whole_elements(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """The same text, cut only where an element starts."""
    rest = b""
    for chunk in utf8_chunks(chunks):
        text = rest + chunk
        cut = text.rfind(b"<", -_LONGEST_ELEMENT)
        text, rest = (text, b"") if cut < 0 else (text[:cut], text[cut:])
        yield text
    yield rest


def _tidied(text: bytes) -> bytes:
    def hide(tag: re.Match[bytes]) -> bytes:
        return _DELETED.sub(b'visible="false"', _VISIBLE.sub(b"", tag[0])) if _DELETED.search(tag[0]) else tag[0]

    return _OBJECT_WITH_ACTION.sub(hide, _TO_LEAVE_OUT.sub(b"", text))
