"""The queries that take frames of places and return tables, as callers see them."""

from collections.abc import Collection, Iterator, Mapping
from typing import TYPE_CHECKING, Literal

from numpy.typing import ArrayLike

from tchlib._model.places import PlaceList
from tchlib._routing.accessibility import find_accessibility
from tchlib._routing.decay import Decay, checked_decay
from tchlib._routing.engines import Engine
from tchlib._routing.engines.question import Percentile
from tchlib._routing.executors import Executor
from tchlib._routing.questions import Windows, ask
from tchlib._routing.reach import find_joins
from tchlib._routing.studies import Study, Workers
from tchlib._routing.tables import table_in_parts, whole_table
from tchlib._util.clock import Duration, Time

if TYPE_CHECKING:
    import pandas as pd


class TableQueries:
    """A part of `Router`."""

    _engine: Engine

    def snap(self, places: PlaceList) -> "pd.DataFrame":
        """Where places join the network.

        Parameters
        ----------
        places
            Ids, stops' names or points; a DataFrame with `lat` and `lon`; or a GeoDataFrame or GeoSeries in any CRS.

        Returns
        -------
        `lat`, `lon` and the `distance` to there in metres, indexed by the places' ids. NaN for a place out of reach.

        Raises
        ------
        UnknownPlaceError
            If an id or a name is not in the network.
        InputError
            If a frame has no coordinates, or some that are not on the earth.
        """
        return find_joins(self._engine.network, places)

    def travel_time_table(
        self,
        origins: PlaceList,
        destinations: PlaceList | None = None,
        departure: Time | None = None,
        *,
        arrive_by: Time | None = None,
        window: Windows | None = None,
        step: Duration = 60,
        percentiles: Percentile | Collection[Percentile] = (50,),
        draws: int = 0,
        seed: int = 0,
        limit: Duration | None = None,
        max_rides: int | None = None,
        details: bool = False,
        threads: int | None = None,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> "pd.DataFrame":
        """The travel time from each origin to each destination, as a tidy table.

        Parameters
        ----------
        origins, destinations
            Ids, stops' names or points; a DataFrame with `lat` and `lon`; or a GeoDataFrame or GeoSeries in any CRS.
            A frame's ids are its column `id`, or else its index. By default, the destinations are the origins.
        departure
            Seconds since the first midnight, or a time such as "08:00".
        arrive_by
            A deadline in place of the departure. The time then counts from the latest departure to the deadline.
        window
            A start and an end in place of the departure. There is a departure at each step before the end. A list of
            such pairs, on one day or on several, pools their departures.
        step
            The seconds between those departures.
        percentiles
            Which of their travel times to give, from 0 to 100, by NumPy's method "inverted_cdf"; or "mean".
        draws, seed
            On a timetable with lines that only promise a headway: how often to draw at random when they run, and the
            seed for that. The window is searched for each draw, and all travel times are pooled.
        limit
            The longest travel time of interest: seconds, or text such as "1:30". It makes the search quicker.
        max_rides
            On a timetable, how many vehicles the rider may board.
        details
            For one departure: whether to add `distance` in metres on roads, and `rides`, `walk_time`, `wait_time` and
            `ride_time` on a timetable.
        threads
            How many threads to use: by default all cores, or one for each block on an executor.
        executor
            A `concurrent.futures.Executor` or a Dask client, on whose workers the queries run in blocks.
        progress
            Whether to show a bar on stderr. By default, only on a terminal.

        Returns
        -------
        A row for each pair, origins first: `from_id`, `to_id`, and `travel_time` in seconds, or for a window a column
        such as `travel_time_p50` or `travel_time_mean` for each percentile. It is `inf` without a path within the
        limit, and, with one `TchlibWarning`, for points that are out of the network's reach.

        Raises
        ------
        UnknownPlaceError
            If an id or a name is not in the network.
        InputError
            If a frame has no places, a time is unreadable or outside the timetable, or the options do not go together.

        Examples
        --------
        >>> graph = tchlib.Graph.from_edges([("a", "b", 30), ("b", "c", 45)])
        >>> graph.travel_time_table(["a", "c"], ["b", "c"], "08:00")
          from_id to_id  travel_time
        0       a     b         30.0
        1       a     c         75.0
        2       c     b          inf
        3       c     c          0.0
        """
        question = ask(
            self._engine, departure, arrive_by, window, step, percentiles, limit, max_rides, details, draws, seed
        )
        return whole_table(Study(self._engine, origins, destinations, question, Workers(threads, executor, progress)))

    def table_in_parts(
        self,
        origins: PlaceList,
        destinations: PlaceList | None = None,
        departure: Time | None = None,
        *,
        arrive_by: Time | None = None,
        window: Windows | None = None,
        step: Duration = 60,
        percentiles: Percentile | Collection[Percentile] = (50,),
        draws: int = 0,
        seed: int = 0,
        limit: Duration | None = None,
        max_rides: int | None = None,
        details: bool = False,
        threads: int | None = None,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> Iterator["pd.DataFrame"]:
        """A table that may not fit into memory, about a million rows at a time.

        Parameters
        ----------
        origins, destinations, departure, arrive_by, window, step, percentiles, draws, seed, limit, max_rides, details
            As for `travel_time_table`.
        threads, executor, progress
            As for `travel_time_table`.

        Returns
        -------
        At least one frame. Their rows, one frame after the other, are those of `travel_time_table`.

        Raises
        ------
        UnknownPlaceError, InputError
            As for `travel_time_table`.
        """
        question = ask(
            self._engine, departure, arrive_by, window, step, percentiles, limit, max_rides, details, draws, seed
        )
        study = Study(self._engine, origins, destinations, question, Workers(threads, executor, progress))
        return table_in_parts(study)

    def accessibility(
        self,
        origins: PlaceList,
        destinations: PlaceList | None,
        opportunities: str | Collection[str] | Mapping[str, ArrayLike],
        departure: Time | None = None,
        *,
        cutoffs: Duration | Collection[Duration],
        decay: Literal["step", "linear", "exponential", "logistic"] | Decay = "step",
        decay_width: Duration = 600,
        arrive_by: Time | None = None,
        window: Windows | None = None,
        step: Duration = 60,
        percentiles: Percentile | Collection[Percentile] = (50,),
        draws: int = 0,
        seed: int = 0,
        limit: Duration | None = None,
        max_rides: int | None = None,
        threads: int | None = None,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> "pd.DataFrame":
        """How many opportunities, such as jobs, each origin has in reach. Only a block of times is held at once.

        Parameters
        ----------
        origins, destinations
            As for `travel_time_table`. None for the destinations means the origins.
        opportunities
            The destinations' columns to add up, or a dict of names and a number for each destination.
        departure
            Seconds since the first midnight, or a time such as "08:00".
        cutoffs
            One or more travel times: seconds, or text such as "0:30".
        decay
            What an opportunity counts for. "step": 1 up to the cutoff, and then 0. "linear": from 1 down to 0 at the
            cutoff. "exponential": half at the cutoff, a quarter at twice the cutoff, and so on. "logistic": an S-curve
            from nearly 1 through half at the cutoff. Or a function of an array of seconds and the cutoff.
        decay_width
            For logistic decay, the standard deviation of the time at which people stop counting an opportunity.
        arrive_by, window, step, percentiles, draws, seed, limit, max_rides
            As for `travel_time_table`, whose times these are: with a window, by default the median.
        threads, executor, progress
            As for `travel_time_table`.

        Returns
        -------
        A row for each origin and cutoff: `id`, `cutoff` in seconds, and a column for each kind of opportunity. With
        several percentiles, each has its own row, and a column `percentile` tells them apart.

        Raises
        ------
        UnknownPlaceError
            If an id or a name is not in the network.
        InputError
            As for `travel_time_table`, or if the opportunities are not there or are no numbers.

        Examples
        --------
        >>> graph = tchlib.Graph.from_edges([("a", "b", 30), ("b", "c", 45)])
        >>> graph.accessibility(["a"], ["b", "c"], {"jobs": [10, 5]}, "08:00", cutoffs=[60, 120])
          id  cutoff  jobs
        0  a    60.0  10.0
        1  a   120.0  15.0
        """
        question = ask(
            self._engine, departure, arrive_by, window, step, percentiles, limit, max_rides, False, draws, seed
        )
        workers = Workers(threads, executor, progress)
        counting = checked_decay(decay, decay_width, cutoffs)
        return find_accessibility(self._engine, origins, destinations, opportunities, question, counting, workers)
