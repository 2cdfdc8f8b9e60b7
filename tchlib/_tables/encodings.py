"""Text in whichever encoding it was saved, as plain UTF-8."""

import codecs
import warnings
from collections.abc import Iterator

from tchlib.errors import InputError, TchlibWarning

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook",
    b"\xd0\xcf\x11\xe0": "a workbook",
    b"PAR1\x15": "a Parquet file",
}
# surrogateescape keeps each byte that is not UTF-8 as a code point of its own.
_ESCAPED_TO_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}


def to_utf8(data: bytes, name: str, encoding: str | None = None) -> bytes:
    """UTF-8 without a byte-order mark or NULs, and with lines that end in a line feed.

    `encoding` is the code page of a file that is not Unicode. Without it, Windows-1252 is assumed, with a warning.
    """
    for magic, kind in _NOT_TEXT.items():
        if data.startswith(magic):
            raise InputError(f"{name}: this is {kind}, not text; save the table as CSV")
    if wide := _wide_encoding(data):
        data = _decode(data, name, wide).encode()
    elif not data.isascii():
        data = _from_bytewise_encoding(data.removeprefix(codecs.BOM_UTF8), name, encoding)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.replace(b"\0", b"")


def utf8_chunks(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """The content without a byte-order mark, as editors on Windows may have saved it, with plain line ends."""
    chunk = next(chunks, b"")
    is_wide = chunk.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    decoder = codecs.getincrementaldecoder("utf-16")("replace") if is_wide else None
    ends_lines_with_cr = b"\n" not in chunk
    chunk = chunk.removeprefix(codecs.BOM_UTF8)
    while chunk:
        text = decoder.decode(chunk).encode() if decoder else chunk
        yield text.replace(b"\r", b"\n") if ends_lines_with_cr else text
        chunk = next(chunks, b"")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:16:2], data[1:16:2]
    if len(odd) > 1 and all(even) and not any(odd):
        return "utf-16-le"
    if len(odd) > 1 and all(odd) and not any(even):
        return "utf-16-be"
    return None


def _from_bytewise_encoding(data: bytes, name: str, encoding: str | None) -> bytes:
    try:
        data.decode()
    except UnicodeDecodeError as error:
        if encoding:
            return _decode(data, name, encoding).encode()
        line = data.count(b"\n", 0, error.start) + 1
        message = (
            f"{name}, line {line}: the text is not UTF-8, and is read as Windows-1252; "
            "if names look wrong, save the file as UTF-8 or give its encoding"
        )
        warnings.warn(message, TchlibWarning, stacklevel=2)
        return data.decode(errors="surrogateescape").translate(_ESCAPED_TO_WESTERN).encode()
    return data


def _decode(data: bytes, name: str, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(f"{encoding!r} is not an encoding") from None
    except UnicodeDecodeError as error:
        raise InputError(f"{name}: byte {error.start} is not {encoding} ({error.reason})") from None
