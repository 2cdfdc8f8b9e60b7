"""Columns of numbers or text, in which neighbours are often equal, as a few flat arrays of plain numbers."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._util.ids import decode_list, encode_list
from tchlib._util.ragged import starts_of_runs


def packed(name: str, values: NDArray[Any]) -> dict[str, NDArray[Any]]:
    """Each run of equal values is kept once, if that is smaller, and each text once.

    >>> arrays = packed("kind", np.array(["lane"] * 5 + ["road"], object))
    >>> sorted(arrays), unpacked(arrays, "kind", 6).tolist()[4:]
    (['kind', 'kind_starts', 'kind_texts'], ['lane', 'road'])
    """
    arrays: dict[str, NDArray[Any]] = {}
    starts = np.flatnonzero(starts_of_runs(values))
    if 2 * len(starts) < len(values):
        arrays[f"{name}_starts"], values = starts.astype(np.uint32), values[starts]
    if values.dtype == object:
        number_of: dict[Any, int] = {}
        values = np.array([number_of.setdefault(text, len(number_of)) for text in values.tolist()], np.uint32)
        arrays[f"{name}_texts"] = encode_list([text if type(text) is str else int(text) for text in number_of])
    return arrays | {name: values}


def unpacked(arrays: Mapping[str, NDArray[Any]], name: str, count: int) -> NDArray[Any] | None:
    """None if there is no such column. Arrays that do not fit together raise a ValueError or an IndexError."""
    if (values := arrays.get(name)) is None:
        return None
    if f"{name}_texts" in arrays:
        values = np.array(decode_list(arrays[f"{name}_texts"]), object)[values]
    if f"{name}_starts" in arrays:
        bounds = np.append(arrays[f"{name}_starts"].astype(np.int64), count)
        values = values.repeat(bounds[1:] - bounds[:-1])
    if values.shape != (count,):
        raise ValueError(f"the column {name} has the wrong size")
    return values
