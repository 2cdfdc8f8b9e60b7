"""Opens users' files, compressed or not."""

import bz2
import gzip
import lzma
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, TypeAlias

from tchlib.errors import FileAccessError, InputError

PathLike: TypeAlias = str | os.PathLike[str]

LARGEST_TEXT = 4 << 30  # bytes that are held in memory at once

_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\0": lzma.open, b"BZh": bz2.open}


@contextmanager
def open_binary(path: PathLike) -> Iterator[IO[bytes]]:
    """The file's content, unpacked if it is gzip, xz or bzip2, whatever its name says."""
    try:
        with open(path, "rb") as file:
            start = file.peek(6)
            opener = next((opener for magic, opener in _OPENERS.items() if start.startswith(magic)), None)
            with opener(file) if opener else file as content:
                yield content
    except EOFError:
        raise InputError(f"{path}: the compressed file is cut off") from None
    except (lzma.LZMAError, zlib.error, OSError) as error:
        if isinstance(error, FileAccessError):
            raise
        if isinstance(error, OSError) and error.errno:
            raise FileAccessError.about(path, error) from None
        raise InputError(f"{path}: the compressed file is damaged ({error})") from None


def read_all(path: PathLike) -> bytes:
    """The whole content, unpacked. One that unpacks to more than `LARGEST_TEXT` is refused."""
    with open_binary(path) as file:
        chunks, size = [], 0
        while chunk := file.read(1 << 24):
            chunks.append(chunk)
            size += len(chunk)
            if size > LARGEST_TEXT:
                raise InputError(f"{path}: the content is larger than the limit of {LARGEST_TEXT >> 30} GiB")
    return b"".join(chunks)
