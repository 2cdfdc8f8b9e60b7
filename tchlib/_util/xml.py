"""Reads XML as a stream. It fetches no DTD, and expands no entity of the file's own."""

from collections.abc import Callable, Iterable
from xml.parsers import expat

from tchlib.errors import InputError

Attributes = dict[str, str]


def read_xml(
    chunks: Iterable[bytes],
    name: str,
    on_start: Callable[[str, Attributes, int], object],
    on_end: Callable[[str, str], object] = lambda tag, text: None,
) -> None:
    """`on_start` gets each tag with its attributes and its line, and `on_end` the tag with the text before its end.

    A ValueError from either gets the line added.
    """
    parser, texts, skipped_lines = expat.ParserCreate(), list[str](), 0

    def start(tag: str, attributes: Attributes) -> None:
        texts.clear()
        on_start(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber + skipped_lines)

    def refuse_entity(entity: str, *_: object) -> None:
        raise ValueError(f"the file declares the entity {entity!r}, and entities are not read")

    parser.buffer_text, parser.StartElementHandler, parser.CharacterDataHandler = True, start, texts.append
    parser.EndElementHandler = lambda tag: on_end(tag.rpartition(":")[2], "".join(texts).strip())
    parser.EntityDeclHandler = refuse_entity
    for number, chunk in enumerate(chunks):
        if not number:  # XML allows nothing before its declaration, but editors leave blank lines there
            skipped_lines, chunk = chunk[: len(chunk) - len(chunk.lstrip())].count(b"\n"), chunk.lstrip()
        _parse(parser, chunk, False, name, skipped_lines)
    _parse(parser, b"", True, name, skipped_lines)


def _parse(parser: expat.XMLParserType, chunk: bytes, is_last: bool, name: str, skipped_lines: int) -> None:
    try:
        parser.Parse(chunk, is_last)
    except expat.ExpatError as error:
        cause = "the file is cut off" if is_last else f"this is not XML: {expat.ErrorString(error.code)}"
        raise InputError(f"{name}, line {error.lineno + skipped_lines}: {cause}") from None
    except (ValueError, LookupError) as error:
        raise InputError(f"{name}, line {parser.CurrentLineNumber + skipped_lines}: {error}") from None
