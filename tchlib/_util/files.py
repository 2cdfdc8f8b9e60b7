"""Opens users' files, compressed or not."""

import bz2
import gzip
import io
import lzma
import os
import zlib
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from typing import IO, Any, TypeAlias

from tchlib.errors import FileAccessError, InputError

PathLike: TypeAlias = str | os.PathLike[str]

LARGEST_TEXT = 4 << 30  # bytes that are held in memory at once
_ALWAYS_UNPACKED = 128 << 20
_LARGEST_RATIO = 500
_CHUNK = 1 << 22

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


def read_chunks(path: PathLike) -> Generator[bytes, None, None]:
    """The content, unpacked, a few megabytes at a time. One that is packed as only a bomb is, is refused."""
    with open_binary(path) as file:
        is_packed = not isinstance(file, io.BufferedReader)
        is_pipe = not os.path.isfile(path)
        size = 0
        while chunk := file.read(_CHUNK):
            size += len(chunk)
            packed_size = LARGEST_TEXT // _LARGEST_RATIO if is_pipe else os.lseek(file.fileno(), 0, os.SEEK_CUR)
            if is_packed and size > max(_ALWAYS_UNPACKED, _LARGEST_RATIO * packed_size):
                raise InputError(f"{path}: it unpacks to more than {_LARGEST_RATIO} times its size; unpack it first")
            yield chunk


def read_all(path: PathLike) -> bytes:
    """The whole content, unpacked, unless it is too large."""
    chunks, size = [], 0
    with closing(read_chunks(path)) as content:
        for chunk in content:
            chunks.append(chunk)
            size += len(chunk)
            if size > LARGEST_TEXT:
                raise InputError(f"{path}: the content is larger than the limit of {LARGEST_TEXT >> 30} GiB")
    return b"".join(chunks)
