"""The calls that list roads and change them, as callers see them."""

from typing import TYPE_CHECKING

from tchlib._routing.changing import add_segments, add_traffic, list_segments
from tchlib._routing.engines import Engine
from tchlib._util.clock import Time

if TYPE_CHECKING:
    import pandas as pd

    from tchlib._results.route import Route
    from tchlib._tables import TableSource
    from tchlib.graph import Graph


class RoadChanges:
    """A part of `Router`."""

    _engine: Engine

    def segments(self) -> "pd.DataFrame":
        """The roads, with a row for each direction of each road between two nodes.

        Returns
        -------
        A GeoDataFrame, or without coordinates a DataFrame. Its index is `segment`, and its columns are `source`,
        `target`, `way`, `name`, `highway`, `length` in metres, `free_flow_time` in seconds, and `geometry`. Those of
        a traffic model also have `link_id` and `capacity`.
        `read_road` takes it back. For a file of an older format, a `TchlibWarning` says what is missing.

        Raises
        ------
        InputError
            If the network is a timetable.

        Examples
        --------
        >>> graph = tchlib.Graph.from_edges([("a", "b", 30), ("b", "c", 45)])
        >>> graph.segments()[["source", "target", "free_flow_time"]].to_dict("index")[1]
        {'source': 'b', 'target': 'c', 'free_flow_time': 45.0}
        """
        return list_segments(self._engine)

    def with_traffic(
        self, table: "TableSource", *, start: Time | None = None, end: Time | None = None
    ) -> "Graph[Route]":
        """The same roads with closures or other speeds, laid over their usual traffic. docs/changes.md has the rules.

        Parameters
        ----------
        table
            A DataFrame or a traffic file. A row names roads as a traffic table does, or by `segment`, or by a polygon
            in `geometry`. It has a `speed` in km/h, where 0 closes the road, a `speed_factor` or a `speed_cap`, and
            may have a `start` and an `end`. Each row acts on what the earlier rows and calls have left.
        start, end
            For the rows without their own. A time such as "08:00" repeats with the period, and a datetime holds once.
            By default, a change holds always.

        Returns
        -------
        A graph that answers exactly, with the help of this hierarchy if it is one. This network stays as it is.
        Rows that match no road are counted in a `TchlibWarning`.

        Raises
        ------
        InputError
            If a row cannot be used, which it names, or if the network is a timetable.
        FileAccessError
            If the file cannot be read.

        Examples
        --------
        >>> import pandas as pd
        >>> roads = tchlib.build(tchlib.Graph.from_edges([("a", "b", 30), ("a", "c", 40), ("c", "b", 40)]))
        >>> closure = pd.DataFrame({"source": ["a"], "target": ["b"], "speed": [0]})
        >>> closed = roads.with_traffic(closure, start="08:00", end="09:00")
        >>> closed.route("a", "b", "08:30").nodes, closed.route("a", "b", "09:30").nodes
        (['a', 'c', 'b'], ['a', 'b'])
        """
        from tchlib.graph import graph_with

        return graph_with(add_traffic(self._engine, table, start, end))

    def with_segments(self, table: "TableSource") -> "Graph[Route]":
        """The same roads with further ones, such as a bridge or a bypass.

        Parameters
        ----------
        table
            An edge table, as for `read_road`, between known or new nodes. New nodes get their coordinates from its
            `geometry`, and a road without a length gets that of its line.

        Returns
        -------
        A graph in which the new segments are numbered after the old ones. This network stays as it is.

        Raises
        ------
        InputError
            If a row cannot be used, which it names, or if the network is a timetable.
        FileAccessError
            If the file cannot be read.

        Examples
        --------
        >>> import pandas as pd
        >>> roads = tchlib.build(tchlib.Graph.from_edges([("a", "c", 40), ("c", "b", 40)]))
        >>> bridge = pd.DataFrame({"source": ["a"], "target": ["b"], "travel_time": [30]})
        >>> roads.with_segments(bridge).route("a", "b", "08:00").segments
        [2]
        """
        from tchlib.graph import graph_with

        return graph_with(add_segments(self._engine, table))
