"""Gets a feed's tables from a zip, a folder, frames or a `gtfs_kit.Feed`. What routing does not need stays unread."""

import os
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import gtfs_kit
import numpy as np

from tchlib._model.place_frames import is_frame
from tchlib._tables import Table, read_table
from tchlib._tables.large_tables import read_large_table
from tchlib._transit.model.limits import LARGEST_FILE, MOST_SHRINKAGE, SMALL_FILE
from tchlib._util.files import read_all
from tchlib._util.text import listing
from tchlib.errors import FileAccessError, InputError
from tchlib.importers._gtfs.contents import COLUMNS, COLUMNS_OF_ADDITIONS, column_matters, file_matters
from tchlib.importers._gtfs.contents import WEEKDAYS as WEEKDAYS  # released here

_REQUIRED_FILES = ("agency", "stops", "routes", "trips", "stop_times")
_LARGE_TABLE = 1 << 20  # bytes
_ANY_LETTER = re.compile(rb"[0-9A-Za-z]")


@dataclass(frozen=True)
class Source:
    """One feed as text. A table that it lacks has no rows."""

    name: str  # in messages
    prefix: str  # in front of a stop's id, if another feed has the same id
    tables: dict[str, Table]
    unknown_files: list[str]  # that may matter
    is_addition: bool  # to a timetable that is there

    def __getitem__(self, table: str) -> Table:
        return self.tables[table]

    def unused(self) -> list[str]:
        """The files and columns that are not read, and may matter."""
        columns = [f"{name}.txt: {listing(table.unknown)}" for name, table in self.tables.items() if table.unknown]
        return [f"the file {name!r}" for name in self.unknown_files] + [f"in {text}" for text in columns]


def read_sources(feeds: Any, encoding: str | None, are_additions: bool = False) -> list[Source]:
    feeds = [feeds] if _has_frames(feeds) or is_frame(feeds) else feeds
    if isinstance(feeds, Mapping):
        prefixes, feeds = [str(prefix) for prefix in feeds], list(feeds.values())
    else:
        feeds = list(feeds) if isinstance(feeds, Iterable) and not isinstance(feeds, str | bytes) else [feeds]
        prefixes = [Path(feed).resolve().stem if isinstance(feed, str | os.PathLike) else "" for feed in feeds]
    if not feeds:
        raise InputError("give at least one feed")
    if not all(prefixes) or len(set(prefixes)) < len(prefixes):
        prefixes = [str(number + 1) for number in range(len(feeds))]
    return [_read(feed, prefix, encoding, are_additions) for feed, prefix in zip(feeds, prefixes, strict=True)]


def _has_frames(feed: Any) -> bool:
    """Which tells a dict of one feed's tables from a dict of feeds."""
    return isinstance(feed, Mapping) and any(map(is_frame, feed.values()))


def _read(feed: Any, prefix: str, encoding: str | None, is_addition: bool) -> Source:
    name = "the added feed" if is_addition and prefix == "1" else f"feed {prefix}"
    if isinstance(feed, gtfs_kit.Feed):
        contents = {table: getattr(feed, table) for table in COLUMNS if getattr(feed, table, None) is not None}
        unknown_files: list[str] = []
    elif _has_frames(feed):
        contents, unknown_files = _read_frames(feed, name)
    elif isinstance(feed, str | os.PathLike):
        name = os.fspath(feed)
        try:
            contents, unknown_files = _read_folder(Path(name)) if os.path.isdir(name) else _read_zip(name)
        except FileAccessError:
            raise
        except OSError as error:
            raise FileAccessError.about(name, error) from None
        contents = {table: content for table, content in contents.items() if _ANY_LETTER.search(content)}
    else:
        forms = "the path of a zip or a folder, a dict of DataFrames by table, or a gtfs_kit.Feed"
        raise InputError(f"a feed is {forms}, not {type(feed).__name__}")

    remark = f" (not understood: {listing(unknown_files)})" if unknown_files else ""
    needed = _REQUIRED_FILES[-2:] if is_addition else _REQUIRED_FILES
    if missing := [f"{table}.txt" for table in needed if table not in contents]:
        raise InputError(f"{name}: {', '.join(missing)} {'are' if missing[1:] else 'is'} missing or empty{remark}")
    if not (is_addition or "calendar" in contents or "calendar_dates" in contents):
        raise InputError(f"{name}: both calendar.txt and calendar_dates.txt are missing or empty{remark}")
    tables = {}
    for table, (required, optional) in (COLUMNS_OF_ADDITIONS if is_addition else COLUMNS).items():
        content = contents.pop(table, None)
        where, columns = f"{name}: {table}.txt", (required.split(), optional.split())
        if content is None:
            tables[table] = Table(where, {}, np.empty(0, np.int64), None)
        elif isinstance(content, bytes) and len(content) > _LARGE_TABLE:
            tables[table] = read_large_table(content, *columns, where, encoding, column_matters)
        else:
            tables[table] = read_table(content, *columns, name=where, encoding=encoding, matters=column_matters)
    return Source(name, prefix, tables, unknown_files, is_addition)


def _read_frames(frames: Mapping[Any, Any], name: str) -> tuple[dict[str, Any], list[str]]:
    """The keys are the tables' names, with or without ".txt"."""
    paths = {f"{str(key).strip().removesuffix('.txt')}.txt": own for key, own in frames.items() if own is not None}
    files = _find_files(list(paths), name)
    for path in (path for path in files.values() if not is_frame(paths[path])):
        raise InputError(f"{name}: {path} must be a DataFrame, as the others are, not {type(paths[path]).__name__}")
    return {table: paths[path] for table, path in files.items() if paths[path].size}, _files_left(list(paths), files)


def _read_folder(folder: Path) -> tuple[dict[str, Any], list[str]]:
    for depth in ("*", "*/*", "*/*/*"):
        paths = [path.relative_to(folder).as_posix() for path in folder.glob(depth) if path.is_file()]
        if files := _find_files(paths, str(folder)):
            for path in files.values():
                _require_fair_size(f"{folder}: {path}", (folder / path).stat().st_size)
            return {table: read_all(folder / path) for table, path in files.items()}, _files_left(paths, files)
    return {}, []


def _read_zip(path: str) -> tuple[dict[str, Any], list[str]]:
    try:
        with zipfile.ZipFile(path) as archive:
            files = _find_files(archive.namelist(), path)
            members = {table: archive.getinfo(member) for table, member in files.items()}
            for member in members.values():
                where = f"{path}: {member.filename}"
                # Python unpacks the other methods without a bound, whatever size the archive declares.
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or member.flag_bits & 1:
                    raise InputError(f"{where} is encrypted or packed in an unusual way; unpack it and give the folder")
                _require_fair_size(where, member.file_size, min(member.compress_size, os.path.getsize(path)))
            contents = {table: _unpack(archive, member) for table, member in members.items()}
            return contents, _files_left(archive.namelist(), files)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeDecodeError) as error:
        raise InputError(f"{path}: this is neither a folder nor a whole, sound zip archive ({error})") from None


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as file:
        return file.read(member.file_size + 1)  # never more than was declared, and checked


def _require_fair_size(where: str, size: int, packed_size: int | None = None) -> None:
    if size > LARGEST_FILE:
        raise InputError(f"{where} has {size:,} bytes, and the limit is {LARGEST_FILE >> 30} GiB")
    if packed_size is not None and size > max(SMALL_FILE, MOST_SHRINKAGE * packed_size):
        raise InputError(
            f"{where} unpacks from {packed_size:,} to {size:,} bytes, and the limit is {MOST_SHRINKAGE} times its "
            "size; if it is a real feed, unpack it and give the folder"
        )


def _find_files(paths: list[str], name: str) -> dict[str, str]:
    """The path of each table, in the outermost folder that holds a feed."""
    folders: dict[PurePosixPath, dict[str, str]] = defaultdict(dict)
    for text in sorted(paths):  # so that stops.txt overrides stops.csv
        path = _as_path(text)
        if path.stem.lower() in COLUMNS and path.suffix.lower() in (".txt", ".csv") and "__MACOSX" not in path.parts:
            folders[path.parent][path.stem.lower()] = text
    feeds = [folder for folder, files in folders.items() if "stop_times" in files]
    feeds = [folder for folder in feeds if len(folder.parts) == min(len(other.parts) for other in feeds)]
    if len(feeds) > 1:
        raise InputError(f"{name} holds several feeds ({', '.join(map(str, feeds))}); give their folders as a list")
    return folders[feeds[0]] if feeds else max(folders.values(), key=len, default={})


def _files_left(paths: list[str], files: dict[str, str]) -> list[str]:
    """Those beside the feed's tables that may matter, such as a misspelt one."""
    read = {_as_path(text) for text in files.values()}
    folders = {path.parent for path in read}
    return sorted(
        path.name for path in set(map(_as_path, paths)) - read if path.parent in folders and file_matters(path)
    )


def _as_path(text: str) -> PurePosixPath:
    return PurePosixPath(text.replace("\\", "/"))
