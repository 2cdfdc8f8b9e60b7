"""Travel times as tidy tables: a row for each pair of places."""

import tempfile
from collections.abc import Iterator
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from tchlib._routing.matrices import CELLS_IN_A_BLOCK
from tchlib._routing.studies import Study

if TYPE_CHECKING:
    import pandas as pd

_WORTH_SHARING = 500  # ids


def whole_table(study: Study) -> "pd.DataFrame":
    values = np.empty((len(study.origin_ids), len(study.destination_ids), len(study.question.columns)))
    return _as_table(study, 0, _filled(values, study))


def table_in_parts(study: Study) -> Iterator["pd.DataFrame"]:
    """The same rows, for a table that may not fit into memory. There is at least one part."""
    count, shape = len(study.origin_ids), (len(study.destination_ids), len(study.question.columns))
    size, done = max(CELLS_IN_A_BLOCK // max(shape[0], 1), 1), 0
    if not count * shape[0]:
        yield whole_table(study)
    elif study.question.arrives_by:  # whose blocks are columns, which must wait on the disk
        with tempfile.TemporaryFile() as file:
            values = _filled(np.memmap(file, np.float64, "w+", shape=(count, *shape)), study)
            for first in range(0, count, size):
                yield _as_table(study, first, np.array(values[first : first + size]))
    else:
        for block in chain(study.blocks(), [None]):
            end = count if block is None else block.origins[-1] + 1
            for first in range(done, end, size):
                part = np.full((min(size, end - first), *shape), study.question.without_path)
                if block is not None:
                    is_here = (first <= block.origins) & (block.origins < first + size)
                    part[np.ix_(block.origins[is_here] - first, block.destinations)] = block.values[is_here]
                yield _as_table(study, first, part)
            done = end


def _filled(values: NDArray[np.float64], study: Study) -> NDArray[np.float64]:
    values[:] = study.question.without_path
    for block in study.blocks():
        # Taking whole rows is much quicker than scattering cells. No other block has a column between these.
        columns = np.arange(block.destinations[0], block.destinations[-1] + 1)
        rows = block.values.take(positions := block.destinations.searchsorted(columns), axis=1)
        rows[:, block.destinations[positions] != columns] = study.question.without_path
        values[block.origins, columns[0] : columns[-1] + 1] = rows
    return values


def _as_table(study: Study, first_origin: int, values: NDArray[np.float64]) -> "pd.DataFrame":
    import pandas as pd

    origins, destinations = study.origin_ids[first_origin : first_origin + len(values)], study.destination_ids
    ids = origins.repeat(len(destinations)), _tiled(destinations, len(origins))
    columns = dict(zip(study.question.columns, values.reshape(-1, values.shape[-1]).T, strict=True))
    return pd.DataFrame({"from_id": ids[0], "to_id": ids[1]} | columns, copy=False)


def _tiled(ids: "pd.Index", count: int) -> "pd.Index":
    """Appending shares the texts that Arrow holds, where taking would copy each."""
    if count and len(ids) >= _WORTH_SHARING and getattr(ids.dtype, "storage", None) == "pyarrow":
        return ids.append([ids] * (count - 1))
    return ids.take(np.tile(np.arange(len(ids)), count))
