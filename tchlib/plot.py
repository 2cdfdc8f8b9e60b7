"""Pictures of profiles, isochrones, accessibility, routes and loads. They need matplotlib, from the extra `plot`."""

import math
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tchlib._maps import FAINT, INK, PLAIN_TEXT, Map
from tchlib._model.network import Network
from tchlib._model.place_frames import is_frame, own_ids, polygons_in_frame
from tchlib._model.places import PlaceList, flat_places
from tchlib._model.ttf import TTF, curve_of, time_axis_of
from tchlib._model.ways import NO_ID
from tchlib._results.isochrone import Isochrone, surroundings_of, window_of
from tchlib._results.journey import Journey, Leg, Ride, RoadLeg, line_of
from tchlib._results.profile import Profile
from tchlib._results.route import Route
from tchlib._roads.driving_side import DRIVING_SIDE
from tchlib._routing.changing import roads_of
from tchlib._routing.router import engine_of
from tchlib._util.arguments import as_duration
from tchlib._util.clock import DAY, Duration, format_clock, format_duration
from tchlib._util.extras import require
from tchlib._util.geo import points_among
from tchlib._util.text import listing, printable
from tchlib.errors import InputError
from tchlib.graph import Graph
from tchlib.hierarchy import Hierarchy

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

__all__ = ["accessibility", "isochrone", "loads", "profile", "route"]

_COLOURS = ("#1f6fb2", "#d9480f", "#2b8a3e", "#862e9c", "#c2255c", "#0b7285")
_OVER_COLOURS = {"color": "white", "alpha": 0.3, "zorder": 2}
_TICK_STEPS = (1, 5, 15, 60, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY)
_INCHES_A_TICK = 0.7


def profile(function: TTF, *, label: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """Draw the travel time over the departure. On a timetable, dots mark the departures.

    Parameters
    ----------
    function
        A `Profile` or any `TTF`.
    label
        Its name in the legend.
    ax
        The axes to draw on. By default, those of a new pyplot figure.

    Returns
    -------
    The axes.

    Raises
    ------
    InputError
        If there is no path at any departure.
    TchlibError
        If matplotlib is not installed.
    """
    if not isinstance(function, TTF):
        raise InputError(f"this draws a profile or a TTF, not {type(function).__name__}")
    if not isinstance(function, Profile):
        function = Profile(curve_of(function), time_axis_of(function), (0.0, function.period))
    if function.min() == math.inf:
        raise InputError("the profile cannot be drawn: there is no path")
    (start, end), axis = function.window, time_axis_of(function)
    is_timetable = axis.has_whole_seconds
    departures = np.unique([start, *function.departures, end])
    if is_timetable:  # the jump after each departure, and enough in between to show where walking takes over
        jumps = axis.after_jumps(departures, function.window)
        departures = np.unique([*departures, *jumps, *np.linspace(start, end, 1000).round()])
    times = function(departures)
    unit, unit_name = _unit_for(times[np.isfinite(times)].max())

    ax = _axes(ax, (8, 4))
    (line,) = ax.plot(departures, times / unit, linewidth=1.0 if is_timetable else 1.8, label=label)
    if is_timetable:
        ax.plot(function.departures, function.travel_times / unit, "o", markersize=3, color=line.get_color())
    least = (end - start) / np.clip(ax.bbox.width / ax.figure.dpi / _INCHES_A_TICK, 2, 8)
    step = next((step for step in _TICK_STEPS if step >= least), DAY * math.ceil(least / DAY))
    ticks = np.arange(math.ceil(start / step), end // step + 1) * step
    ax.set_xticks(ticks, [_short(axis.format_clock(tick)).replace(" (", "\n(") for tick in ticks.tolist()])
    ax.set(xlabel="departure", ylabel=f"travel time ({unit_name})")
    ax.margins(x=0)
    ax.update_datalim([(start, 0)])
    line.sticky_edges.y.append(0)
    ax.autoscale_view()
    ax.grid(color=FAINT, linewidth=0.6)
    ax.spines[["top", "right"]].set_visible(False)
    if label is not None:
        _as_plain_text(ax.legend(frameon=False).get_texts())
    return ax


def isochrone(
    reached: Isochrone, *, levels: Duration | Collection[Duration] | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw a map of the roads or stops, coloured by their travel time. The rest of the network is grey.

    Parameters
    ----------
    reached
        What `isochrone` of a graph or hierarchy returned.
    levels
        Travel times whose `polygons` to draw instead.
    ax
        The axes to draw on. By default, those of a new pyplot figure.

    Returns
    -------
    The axes.

    Raises
    ------
    InputError
        If the graph has no coordinates.
    TchlibError
        If matplotlib is not installed.
    """
    if not isinstance(reached, Isochrone):
        raise InputError(f"this draws what isochrone() returns, not {type(reached).__name__}")
    network, axis = surroundings_of(reached)
    is_located = ~np.isnan(reached.coordinates[:, 0])
    points, times = reached.coordinates[is_located], reached.travel_times[is_located]
    areas = None if levels is None else reached.polygons(levels)[::-1]
    framed = points if areas is None else areas.get_coordinates().to_numpy()[:, ::-1]
    ax = _axes(ax, (7, 6))
    view = Map(ax, framed if len(framed) else network.coordinates[~np.isnan(network.coordinates[:, 0])])
    longest = times.max(initial=0) if areas is None else areas["level"].max()
    unit, unit_name = _unit_for(longest)
    colours: dict[str, Any] = {"cmap": "viridis", "clim": (0, max(longest, 1) / unit)}
    if areas is None:
        drawn = _draw_reached(view, network, reached, unit, colours)
    else:
        from matplotlib.colors import BoundaryNorm

        view.draw_background(network)
        bounds = np.unique([0, *areas["level"], max(longest, 1)]) / unit
        values = np.nextafter(areas["level"].to_numpy() / unit, 0)
        drawn = view.draw_shapes(
            areas.geometry.to_numpy(), values, cmap="viridis_r", norm=BoundaryNorm(bounds, 200), alpha=0.9
        )
    ax.plot(*view.project(points[:1]), "*", markersize=14, color="white", markeredgecolor=INK, zorder=4)
    ax.figure.colorbar(drawn, ax=ax, shrink=0.7, label=f"travel time ({unit_name})")
    first = _short(axis.format_clock(reached.departure))
    if window := window_of(reached):
        last = _short(axis.format_clock(window.last_departure))
        ax.set_title(f"leaving from {first} to {last}, percentile {window.percentile:g}")
    else:
        ax.set_title(f"leaving at {first}")
    return ax


def accessibility(
    table: "pd.DataFrame",
    origins: PlaceList,
    column: str | None = None,
    *,
    cutoff: Duration | None = None,
    network: Graph | Hierarchy | None = None,
    before: "pd.DataFrame | None" = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a map of cells, coloured by the opportunities that they have in reach, or by how those have changed.

    Parameters
    ----------
    table
        What `accessibility` of a graph or hierarchy returned, or some of its rows.
    origins
        The places that it was given. Polygons are drawn as they are, and points get a cell around them.
    column
        The opportunities to show. By default, the first.
    cutoff
        The one to show. By default, the longest.
    network
        A hierarchy or graph whose ways are drawn over the cells. Origins that are ids or names need it.
    before
        The same study on the network before a change. The map then shows the difference, with losses in red and gains
        in blue. A table with negative numbers gets those colours too.
    ax
        The axes to draw on. By default, those of a new pyplot figure.

    Returns
    -------
    The axes.

    Raises
    ------
    InputError
        If the table lacks the column or the cutoff, has several rows for an origin, or does not fit the origins.
    TchlibError
        If matplotlib is not installed.
    """
    values, seconds = _accessibility_by_id(table, column, cutoff)
    if before is not None:
        values = (values - _accessibility_by_id(before, str(values.name), seconds)[0]).dropna()
    listed = flat_places(origins, "origins", may_be_nowhere=True)
    rows = values.index.get_indexer(own_ids(origins, listed))
    is_point, degrees = points_among(listed)
    points = np.full((len(listed), 2), np.nan)
    points[is_point] = degrees
    if network is not None:
        points[~is_point] = engine_of(network).network.snap(listed[~is_point], True).coordinates
    is_drawn = (rows >= 0) & ~np.isnan(points[:, 0])
    if not is_drawn.any():
        raise InputError("no origin with coordinates has a row in the table; origins that are ids need network=")
    ax = _axes(ax, (7, 6))
    view, polygons = Map(ax, points[is_drawn]), polygons_in_frame(origins)
    cells = view.cells_around(points[is_drawn]) if polygons is None else polygons[is_drawn]
    shown = values.to_numpy(np.float64)[rows[is_drawn]]
    is_difference, most = before is not None or (shown < 0).any(), np.nanmax(np.abs(shown), initial=0) or 1
    colours: dict[str, Any] = {"cmap": "RdBu", "clim": (-most, most)} if is_difference else {"cmap": "viridis"}
    drawn = view.draw_shapes(cells, shown, **colours)
    if network is not None:
        view.draw_background(engine_of(network).network, **_OVER_COLOURS | ({"color": INK} if is_difference else {}))
    ax.figure.colorbar(drawn, ax=ax, shrink=0.7, format="{x:,.10g}")
    title = f"{'change in ' * bool(is_difference)}{values.name} in reach, with a cutoff of {format_duration(seconds)}"
    ax.set_title(printable(title), **PLAIN_TEXT)
    return ax


def route(
    routes: Route | Journey | Sequence[Route | Journey],
    network: Graph | Hierarchy | None = None,
    *,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a map of routes or journeys.

    Parameters
    ----------
    routes
        One, or a list such as `route_via` returns.
    network
        A hierarchy or graph whose ways lie behind them in grey.
    ax
        The axes to draw on. By default, those of a new pyplot figure.

    Returns
    -------
    The axes.

    Raises
    ------
    InputError
        If there is no route, or it has no coordinates.
    TchlibError
        If matplotlib is not installed.
    """
    several = routes if isinstance(routes, Sequence) else [routes]
    if not several or not all(isinstance(one, Route | Journey) for one in several):
        raise InputError("there is no route to draw" if not routes else "this draws routes and journeys only")
    lines = [line for one in several for line in _lines_of(one) if len(line[0])]
    if not lines:
        raise InputError("the route cannot be drawn: it has no coordinates, or no legs")
    ax = _axes(ax, (7, 6))
    view = Map(ax, np.concatenate([points for points, _ in lines]))
    if network is not None:
        view.draw_background(engine_of(network).network)
    handles: list[Any] = []
    captions = [printable(caption) for _, caption in lines if caption is not None]
    for points, caption in lines:
        x, y = view.project(points)
        if caption is None:
            ax.plot(x, y, ":", linewidth=2, color=INK)
        else:
            handles += ax.plot(x, y, linewidth=3, color=_COLOURS[len(handles) % len(_COLOURS)], solid_capstyle="round")
        ax.plot(x[[0, -1]], y[[0, -1]], "o", color="white", markeredgecolor=INK, zorder=3)
    end = ax.plot(*view.project(lines[-1][0][-1:]), "o", color=INK, zorder=4)
    for leg in several[-1].legs[-1:] if isinstance(several[-1], Journey) else []:
        handles, captions = handles + end, [*captions, printable(f"{leg.arrival:%H:%M} {leg.destination.name}")]
    # Below the map: on it, the names of changes would overprint each other.
    legend = ax.legend(handles, captions, loc="upper left", bbox_to_anchor=(0, -0.05), frameon=False, fontsize="small")
    _as_plain_text(legend.get_texts())
    return ax


def loads(table: "pd.DataFrame", network: Graph | Hierarchy, *, ax: "Axes | None" = None) -> "Axes":
    """Draw a map of roads whose widths are their loads. The two directions of a road lie side by side.

    Parameters
    ----------
    table
        What `loads` of a graph or hierarchy returned, or some of its rows. Those of one segment are added up.
    network
        The graph or hierarchy that the segments belong to. Its other roads are grey.
    ax
        The axes to draw on. By default, those of a new pyplot figure.

    Returns
    -------
    The axes.

    Raises
    ------
    InputError
        If the table has no loads, or the network lacks its segments or has no coordinates.
    TchlibError
        If matplotlib is not installed.
    """
    if not is_frame(table) or "load" not in table or "segment" not in [*table.columns, *table.index.names]:
        raise InputError("this draws the rows that loads() returns, with segment and load")
    roads = roads_of(engine_of(network), "a map of loads").unchanged.baseline.network
    totals = table.groupby("segment")["load"].sum()
    numbers, values = totals.index.to_numpy(np.int64)[totals > 0], totals.to_numpy(np.float64)[totals > 0]
    if not len(numbers) or not 0 <= numbers[0] <= numbers[-1] < roads.segments.facts.count:
        raise InputError(
            "the network lacks some of the table's segments" if len(numbers) else "there is no load to draw"
        )
    if not roads.segments.have_lines:
        raise InputError("the loads cannot be drawn: the roads have no coordinates; import the graph with them")
    ways, owners = roads.segments.lines(roads.segments.own_edges[numbers])
    is_drawn = ~np.isnan(ways.segments).any(axis=(1, 2))
    if not is_drawn.any():
        raise InputError("the loads cannot be drawn: their roads have no coordinates")
    ax = _axes(ax, (7, 6))
    view = Map(ax, ways.segments[is_drawn].reshape(-1, 2))
    view.draw_background(roads)
    side = -1 if roads.facts().get(DRIVING_SIDE, "").startswith("left") else 1
    view.draw_bands(ways.segments[is_drawn], values[owners[is_drawn]], side, _COLOURS[0])
    return ax


def _draw_reached(view: Map, network: Network, reached: Isochrone, unit: float, colours: dict[str, Any]) -> Any:
    """Roads as lines, by the time at their far end, and stops as dots. The nearest come last, and so lie on top."""
    size, ways = 1.3 * view.draw_background(network), network.ways()
    if ways is not None and len(ways.ends) and not (ways.ends == NO_ID).any():
        times = np.full(len(network.ids), math.inf)
        times[network.ids.positions(reached.nodes)] = reached.travel_times
        times = times[ways.ends].max(axis=1)
        order = np.argsort(times)[: np.isfinite(times).sum()][::-1]
        size = view.draw_segments(ways.segments[order], times[order] / unit, **colours)
    return view.draw_dots(reached.coordinates[::-1], reached.travel_times[::-1] / unit, size, **colours)


def _accessibility_by_id(table: Any, column: str | None, cutoff: Duration | None) -> tuple["pd.Series", float]:
    if not is_frame(table) or not {"id", "cutoff"} < set(table.columns) or not len(table):
        raise InputError("this draws the rows that accessibility() returns, with id, cutoff and opportunities")
    names = [name for name in table.columns if name not in ("id", "cutoff", "percentile")]
    if column is not None and column not in names:
        raise InputError(f"the table has no opportunities {column!r}, but {listing(list(map(str, names)))}")
    seconds = table["cutoff"].max() if cutoff is None else as_duration(cutoff, "cutoff")
    values = table[table["cutoff"] == seconds].set_index("id")[names[0] if column is None else column]
    if not len(values):
        raise InputError(f"the table has no cutoff {cutoff}, but {table['cutoff'].unique().tolist()} seconds")
    if not values.index.is_unique:
        raise InputError(
            "the table has several rows for an origin: pick one percentile, and give each origin its own id"
        )
    return values, seconds


def _axes(ax: "Axes | None", size: tuple[float, float]) -> "Axes":
    if ax is not None:
        return ax
    return require("matplotlib.pyplot", "plot", "a picture").subplots(figsize=size, layout="constrained")[1]


def _lines_of(route: Route | Journey) -> list[tuple[NDArray[np.float64], str | None]]:
    """Rows of latitude and longitude, with a caption for the legend. A walk has none."""
    if isinstance(route, Route):
        caption = f"{_short(format_clock(route.departure, route.period))}: {format_duration(route.travel_time)}"
        return [(np.array(route.coordinates), caption)]
    return [(np.array(line_of(leg)), _caption_of(leg)) for leg in route.legs]


def _caption_of(leg: Leg) -> str | None:
    start = f"{leg.departure:%H:%M} {leg.origin.name}"
    if isinstance(leg, Ride):
        return f"{start}: {leg.mode} {leg.route_name or leg.route_id}"
    return f"{start}: {leg.mode}" if isinstance(leg, RoadLeg) else None


def _as_plain_text(texts: Sequence[Any]) -> None:
    for text in texts:
        text.set(**PLAIN_TEXT)


def _unit_for(longest: float) -> tuple[float, str]:
    return (1, "s") if longest < 120 else (60, "min") if longest < 4 * 3600 else (3600, "h")


def _short(clock: str) -> str:
    """Without the seconds, if there are none."""
    return " ".join(word.removesuffix(":00") if word.count(":") == 2 else word for word in clock.split())
