"""Reads GTFS-Realtime messages, and keeps those that still hold."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from typing import Any, NamedTuple

from google.protobuf.message import DecodeError
from google.transit.gtfs_realtime_pb2 import FeedHeader, FeedMessage

from tchlib._transit.model.plan import Feed
from tchlib._util.files import read_chunks
from tchlib._util.text import listing
from tchlib.errors import InputError

LARGEST_MESSAGE = 256 << 20  # bytes, unpacked


class Message(NamedTuple):
    feed: int
    name: str  # in errors and warnings
    encoded: bytes
    content: FeedMessage  # our own copy
    is_new: bool  # or else its faults have been reported before


def read_messages(given: Sequence[Any], feeds: Sequence[Feed]) -> list[Message]:
    listed = list(_with_feeds(given, [feed.name for feed in feeds]))
    messages = []
    for number, (feed, source) in enumerate(listed, 1):
        is_path = isinstance(source, str | os.PathLike)
        name = os.fspath(source) if is_path else f"message {number}" if listed[1:] else "the message"
        encoded = _bytes_of(source, name)
        messages.append(Message(feed, name, encoded, _parsed(encoded, name), is_new=True))
    return messages


def still_holding(earlier: Sequence[tuple[int, bytes]], new: Sequence[Message]) -> list[Message]:
    """A full message replaces its feed's from earlier calls, and a differential one the entities with its ids."""
    replaced = {message.feed for message in new if message.content.header.incrementality == FeedHeader.FULL_DATASET}
    kept = [(feed, encoded) for feed, encoded in earlier if feed not in replaced]
    messages = [Message(feed, "", encoded, _parsed(encoded, "a saved message"), is_new=False) for feed, encoded in kept]
    for message in new:
        if message.content.header.incrementality == FeedHeader.DIFFERENTIAL:
            ids = {entity.id for entity in message.content.entity} - {""}
            messages = [_without(other, ids) if other.feed == message.feed else other for other in messages]
            messages = [other for other in messages if other.content.entity]
        messages.append(message)
    return messages


def _without(message: Message, ids: set[str]) -> Message:
    entities = [entity for entity in message.content.entity if entity.id not in ids and not entity.is_deleted]
    content = FeedMessage(header=message.content.header, entity=entities)
    return message._replace(encoded=content.SerializePartialToString(), content=content)


def text_of(value: str | bytes) -> str:
    """The bindings give bytes for a text that is not UTF-8."""
    return (value if isinstance(value, str) else value.decode("cp1252", "replace")).strip()


def _with_feeds(given: Any, names: list[str], feed: int | None = None) -> Iterator[tuple[int, Any]]:
    if isinstance(given, list | tuple):
        for item in given:
            yield from _with_feeds(item, names, feed)
    elif isinstance(given, Mapping) and feed is None:
        for name, item in given.items():
            if str(name) not in names:
                raise InputError(f"the timetable has no feed {name!r}, only {listing(names)}")
            yield from _with_feeds(item, names, names.index(str(name)))
    elif feed is None and names[1:]:
        raise InputError(
            f"the timetable has the feeds {listing(names)}, so say which one a message is for: in Python with a dict "
            f"such as {{{names[0]!r}: message}}, and on the command line as {names[0]}=FILE"
        )
    else:
        yield feed or 0, given


def _bytes_of(source: Any, name: str) -> bytes:
    if isinstance(source, str) and source.startswith(("http://", "https://")):
        raise InputError("tchlib fetches nothing: download the message, and give its bytes or its file")
    if isinstance(source, str | os.PathLike):
        content = bytearray()
        with closing(read_chunks(source)) as chunks:
            while len(content) <= LARGEST_MESSAGE and (chunk := next(chunks, b"")):
                content += chunk
    elif hasattr(source, "SerializePartialToString"):
        content = source.SerializePartialToString()
    else:
        content = source.read(LARGEST_MESSAGE + 1) if hasattr(source, "read") else source
    if not isinstance(content, bytes | bytearray | memoryview):
        raise InputError(f"a GTFS-Realtime message is a path, bytes or a FeedMessage, not {type(content).__name__}")
    if len(content) > LARGEST_MESSAGE:
        raise InputError(f"{name} is larger than the limit of {LARGEST_MESSAGE >> 20} MiB")
    return bytes(content)


def _parsed(content: bytes, name: str) -> FeedMessage:
    message = FeedMessage()
    try:
        message.ParseFromString(content)
    except DecodeError:
        raise InputError(f"{name} {_fault_of(content)}") from None
    if not message.HasField("header"):
        raise InputError(f"{name} {_fault_of(content)}")
    return message


def _fault_of(content: bytes) -> str:
    start = content[:200].removeprefix(b"\xef\xbb\xbf").lstrip()
    if not content:
        return "is empty, but even a message without news has a header"
    if content.startswith(b"\n") and content[2:3] == b"\n":  # the header, and in that the version
        return "is cut off or damaged: it starts as a GTFS-Realtime message, but cannot be read to its end"
    forms = {b"<": "HTML or XML", b"{": "JSON", b"[": "JSON", b"header": "text", b"PK": "a zip", b"\x1f\x8b": "gzip"}
    form = next((f", but {form}" for mark, form in forms.items() if start.startswith(mark)), "")
    return f"is no GTFS-Realtime message in the binary form of protocol buffers{form}"
