"""Where a rider may stay seated from one run into another."""

import numpy as np
import pandas as pd

from tchlib.importers.gtfs import fields
from tchlib.importers.gtfs.transfers import IN_SEAT, NOT_IN_SEAT
from tchlib.importers.gtfs.trips import Trips

_TRIPS = ["from_trip", "to_trip"]


def find_seats(
    runs: pd.DataFrame, starts: pd.DataFrame, trips: Trips, transfers: pd.DataFrame, within_blocks: bool
) -> pd.DataFrame:
    """Pairs of `from_run` and `to_run`."""
    rules = transfers[transfers["type"].isin([IN_SEAT, NOT_IN_SEAT])].drop_duplicates(_TRIPS, keep="last")
    seats = _by_rule(runs, starts, rules[rules["type"] == IN_SEAT])
    if within_blocks:
        in_blocks = _by_block(runs, trips)
        pairs = pd.MultiIndex.from_arrays([runs["trip"].to_numpy()[in_blocks[end]] for end in ("from_run", "to_run")])
        is_forbidden = pairs.isin(pd.MultiIndex.from_frame(rules.loc[rules["type"] == NOT_IN_SEAT, _TRIPS]))
        seats = pd.concat([seats, in_blocks[~is_forbidden]])
    return seats.astype(np.int64).drop_duplicates()


def _by_block(runs: pd.DataFrame, trips: Trips) -> pd.DataFrame:
    trip, day, turn, start, end = (runs[column].to_numpy() for column in ("trip", "day", "turn", "start", "end"))
    block = trips.table.column("block_id").codes[trip]
    order = np.lexsort((turn, block, day))
    order = order[fields.is_given(trips.table, "block_id")[trip[order]]]
    before, after = order[:-1], order[1:]
    goes_on = (
        (block[before] == block[after])
        & (day[before] == day[after])
        & (turn[before] + 1 == turn[after])
        & (end[before] <= start[after])
        & (trips.at_last_call("stop")[trip[before]] == trips.at_first_call("stop")[trip[after]])
    )
    return pd.DataFrame({"from_run": before[goes_on], "to_run": after[goes_on]})


def _by_rule(runs: pd.DataFrame, starts: pd.DataFrame, rules: pd.DataFrame) -> pd.DataFrame:
    """Into the next run of the other trip on the same service day, or the day after if it always starts too early."""
    runs = runs.astype(np.int64).reset_index(names="run")
    last_start, first_end = starts.groupby("trip")["start"].max(), starts.groupby("trip")["end"].min()
    is_overnight = last_start.reindex(rules["to_trip"]).to_numpy() < first_end.reindex(rules["from_trip"]).to_numpy()
    ending = (
        rules[_TRIPS].astype(np.int64).assign(nights=is_overnight).merge(runs, left_on="from_trip", right_on="trip")
    )
    ending = pd.DataFrame(
        {
            "from_run": ending["run"],
            "trip": ending["to_trip"],
            "day": ending["day"] + ending["nights"],
            "start": ending["end"],
        }
    )
    starting = runs[["run", "trip", "day", "start"]].rename(columns={"run": "to_run"})
    seats = pd.merge_asof(
        ending.sort_values("start"), starting.sort_values("start"), on="start", by=["trip", "day"], direction="forward"
    )
    return seats[["from_run", "to_run"]].dropna()
