"""Makes a failing case smaller, by taking items out of its lists for as long as it still fails."""

import copy
import time


def shrink(case, still_fails, seconds):
    case, end = copy.deepcopy(case), time.monotonic() + seconds
    while sum(_thin_out(items, lambda: still_fails(case), end) for items in _lists(case)):
        pass
    return case


def _lists(value):
    """Outer ones first. A list of plain values is a record, such as a point, and stays whole."""
    children = list(value.values()) if isinstance(value, dict) else value if isinstance(value, list) else []
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        yield value
    for child in children:
        yield from _lists(child)


def _thin_out(items, still_fails, end):
    """Try without all items, then each half, each quarter, and so on. Returns whether any are gone."""
    before = size = len(items)
    while size:
        start = 0
        while start < len(items) and time.monotonic() < end:
            taken, items[start : start + size] = items[start : start + size], []
            if not still_fails():
                items[start:start] = taken
                start += size
        size //= 2
    return len(items) < before
