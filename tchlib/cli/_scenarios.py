"""Reads a scenario from a small file that holds the arguments of `with_service`."""

import inspect
import json
import tomllib
from pathlib import Path
from typing import Any

from tchlib._tables.encodings import to_utf8
from tchlib._util.files import read_all
from tchlib._util.text import listing
from tchlib.errors import InputError
from tchlib.graph import Graph
from tchlib.hierarchy import Hierarchy


def with_scenario(router: Graph | Hierarchy, path: str) -> Graph:
    arguments, known = _arguments_in(path), list(inspect.signature(router.with_service).parameters)
    if unknown := [key for key in arguments if key not in known]:
        raise InputError(f"{path}: a scenario has no {listing(unknown)}, only {listing(known)}")
    for table in ("headways", "speed_factors"):
        if isinstance(routes := arguments.get(table), dict) and (misplaced := [key for key in routes if key in known]):
            raise InputError(f"{path}: {listing(misplaced)} must come before [{table}], or it is read as a route")
    if "add" in arguments:
        feeds = arguments["add"] if isinstance(arguments["add"], list) else [arguments["add"]]
        if not all(isinstance(feed, str) for feed in feeds):
            raise InputError(f"{path}: add is the path of a GTFS folder or zip, or a list of them")
        arguments["add"] = [Path(path).parent / feed for feed in feeds] or None
    try:
        return router.with_service(**arguments)
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None


def _arguments_in(path: str) -> dict[str, Any]:
    text = to_utf8(read_all(path), path, None).decode().strip(" \t\ufeff")
    is_json = text.lstrip().startswith("{")
    try:
        arguments = json.loads(text, object_pairs_hook=_without_repeats) if is_json else tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: this is not a scenario in {'JSON' if is_json else 'TOML'}: {error}") from None
    if not arguments:
        raise InputError(f"{path}: the scenario is empty")
    return arguments


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON itself would keep only the last."""
    keys = [key for key, _ in pairs]
    if len(set(keys)) < len(keys):
        raise ValueError(f"{max(keys, key=keys.count)!r} is there twice")
    return dict(pairs)
