"""Warnings about questions that are answered as they are asked, but were likely meant otherwise."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Network
from tchlib._routing.questions import Question
from tchlib._transit.idle_stops import LONG_WAIT, stranded_points
from tchlib._transit.network import TransitNetwork
from tchlib._util.geo import points_among
from tchlib._util.text import counted
from tchlib._util.warn import warn_the_caller


def check_ids(names: Any, places: NDArray[Any], what: str) -> None:
    """A table's rows cannot be told apart if an id is blank, or stands for several places."""
    import pandas as pd

    ids = pd.Index(names, tupleize_cols=False)
    is_blank = ids.isna() | np.array([isinstance(own, str) and not own.strip() for own in ids.tolist()], bool)
    if is_blank.any():
        warn_the_caller(f"{is_blank.sum():,} of the {what} have a blank id, first in row {is_blank.argmax()}")
    if (is_shared := ids.duplicated(keep=False) & ~is_blank).any():
        distinct = pd.DataFrame({"id": ids[is_shared], "place": places[is_shared]}).drop_duplicates()["id"]
        if len(repeated := distinct[distinct.duplicated()].drop_duplicates().tolist()):
            warn_the_caller(
                f"among the {what}, different places share {counted(len(repeated), 'id')}, such as {repeated[0]!r}, "
                "so their rows cannot be told apart"
            )


def check_access(network: Network, places: NDArray[Any], question: Question) -> None:
    """Warn of the places that only a long wait connects. All must be in reach."""
    if not isinstance(network, TransitNetwork) or question.limit <= LONG_WAIT:
        return
    first = question.times[len(question.times) // 2] - LONG_WAIT * question.arrives_by
    points = np.unique(points_among(places)[1], axis=0)
    stranded = stranded_points(network.schedule, network.walks, points, first, first + LONG_WAIT)
    for lat, lon in points[stranded[:1]].tolist():
        warn_the_caller(
            f"the stops within the access radius of {counted(len(stranded), 'place')}, such as {lat},{lon}, have no "
            f"service for {LONG_WAIT // 3600} hours or more, so the times include that wait, although stops further "
            f"away have; import the feed with an access_radius above {network.walks.rules.access_radius:,.0f} m"
        )
