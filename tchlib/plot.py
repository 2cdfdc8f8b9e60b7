"""Pictures of profiles, isochrones and routes. They need matplotlib, which the extra `plot` installs."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Network
from tchlib._model.ttf import TTF, curve_of, time_axis_of
from tchlib._results.isochrone import Isochrone, surroundings_of
from tchlib._results.journey import Journey, Ride, line_of
from tchlib._results.profile import Profile
from tchlib._results.route import Route
from tchlib._routing.router import engine_of
from tchlib._util.clock import DAY, format_clock, format_duration
from tchlib._util.extras import require
from tchlib._util.text import printable
from tchlib.errors import InputError
from tchlib.graph import Graph
from tchlib.hierarchy import Hierarchy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["isochrone", "profile", "route"]

_COLOURS = ("#1f6fb2", "#d9480f", "#2b8a3e", "#862e9c", "#c2255c", "#0b7285")
_FAINT, _INK = "#d4d7db", "#212529"
_TICK_STEPS = (1, 5, 15, 60, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY)
_INCHES_A_TICK = 0.7
_SMALLEST_VIEW = 0.002  # degrees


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
    ax.grid(color=_FAINT, linewidth=0.6)
    ax.spines[["top", "right"]].set_visible(False)
    if label is not None:
        _as_plain_text(ax.legend(frameon=False).get_texts())
    return ax


def isochrone(reached: Isochrone, *, ax: "Axes | None" = None) -> "Axes":
    """Draw a map of the nodes, coloured by their travel time. Those that are not reached are grey.

    Parameters
    ----------
    reached
        What `isochrone` of a graph or hierarchy returned.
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
    everything = network.coordinates
    ax = _axes(ax, (7, 6))
    view = _Map(ax, points if len(points) else everything[~np.isnan(everything[:, 0])])
    size = view.draw_background(network)
    unit, unit_name = _unit_for(times.max(initial=0))
    x, y = view.project(points[::-1])  # the nearest come last, and so lie on top
    colours = {"c": times[::-1] / unit, "cmap": "viridis", "vmin": 0, "vmax": max(times.max(initial=0), 1) / unit}
    dots = ax.scatter(x, y, s=1.3 * size, linewidths=0, rasterized=len(x) > 5000, **colours)
    ax.plot(x[-1:], y[-1:], "*", markersize=14, color="white", markeredgecolor=_INK)
    ax.figure.colorbar(dots, ax=ax, shrink=0.7, label=f"travel time ({unit_name})")
    ax.set_title(f"leaving at {_short(axis.format_clock(reached.departure))}")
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
        A hierarchy or graph whose nodes lie behind them in grey.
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
    view = _Map(ax, np.concatenate([points for points, _ in lines]))
    if network is not None:
        view.draw_background(engine_of(network).network)
    handles: list[Any] = []
    captions = [printable(caption) for _, caption in lines if caption is not None]
    for points, caption in lines:
        x, y = view.project(points)
        if caption is None:
            ax.plot(x, y, ":", linewidth=2, color=_INK)
        else:
            handles += ax.plot(x, y, linewidth=3, color=_COLOURS[len(handles) % len(_COLOURS)], solid_capstyle="round")
        ax.plot(x[[0, -1]], y[[0, -1]], "o", color="white", markeredgecolor=_INK, zorder=3)
    end = ax.plot(*view.project(lines[-1][0][-1:]), "o", color=_INK, zorder=4)
    for leg in several[-1].legs[-1:] if isinstance(several[-1], Journey) else []:
        handles, captions = handles + end, [*captions, printable(f"{leg.arrival:%H:%M} {leg.destination.name}")]
    # Below the map: on it, the names of changes would overprint each other.
    legend = ax.legend(handles, captions, loc="upper left", bbox_to_anchor=(0, -0.05), frameon=False, fontsize="small")
    _as_plain_text(legend.get_texts())
    return ax


class _Map:
    """Frames some points on the axes, so that a kilometre is as long to the east as to the north."""

    def __init__(self, ax: "Axes", points: NDArray[np.float64]) -> None:
        self._ax, self._meridian = ax, points[0, 1]
        x, y = self.project(points)
        stretch = 1 / max(math.cos(math.radians((y.min() + y.max()) / 2)), 0.01)
        longest = max(np.ptp(x) / stretch, np.ptp(y), _SMALLEST_VIEW)
        for limit, values, scale in ((ax.set_xlim, x, stretch), (ax.set_ylim, y, 1.0)):
            middle, half = (values.min() + values.max()) / 2, 0.54 * max(np.ptp(values), 0.6 * longest * scale)
            limit(middle - half, middle + half)
        ax.set_aspect(stretch)
        ax.ticklabel_format(useOffset=False)
        ax.locator_params(nbins=5)
        ax.tick_params(labelsize="small", colors="#868e96")
        ax.spines[:].set_color(_FAINT)

    def project(self, points: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Longitudes, which run on across the date line, and latitudes."""
        return points[:, 1] - 360 * np.round((points[:, 1] - self._meridian) / 360), points[:, 0]

    def draw_background(self, network: Network) -> float:
        """The nodes, with the credit for them. Returns the size that suits so many dots."""
        if credit := network.facts().get("map data"):
            corner: dict[str, Any] = {"transform": self._ax.transAxes, "ha": "right", "va": "bottom"}
            _as_plain_text([self._ax.text(0.99, 0.01, printable(credit), fontsize="x-small", color=_INK, **corner)])
        x, y = self.project(network.coordinates)
        (west, east), (south, north) = self._ax.get_xlim(), self._ax.get_ylim()
        views_away = np.maximum(abs(2 * x - west - east) / (east - west), abs(2 * y - south - north) / (north - south))
        size = float(np.clip(25_000 / max((views_away <= 1).sum(), 1), 0.5, 40))
        is_near = views_away <= 4  # the user may zoom out, or share the axes with a larger map
        self._ax.scatter(x[is_near], y[is_near], s=size, color=_FAINT, linewidths=0, rasterized=True, zorder=0)
        return size


def _axes(ax: "Axes | None", size: tuple[float, float]) -> "Axes":
    if ax is not None:
        return ax
    return require("matplotlib.pyplot", "plot", "a picture").subplots(figsize=size, layout="constrained")[1]


def _lines_of(route: Route | Journey) -> list[tuple[NDArray[np.float64], str | None]]:
    """Rows of latitude and longitude, with a caption for the legend. A walk has none."""
    if isinstance(route, Route):
        caption = f"{_short(format_clock(route.departure, route.period))}: {format_duration(route.travel_time)}"
        return [(np.array(route.coordinates), caption)]
    return [(np.array(line_of(leg)), _caption_of(leg) if isinstance(leg, Ride) else None) for leg in route.legs]


def _caption_of(ride: Ride) -> str:
    return f"{ride.departure:%H:%M} {ride.origin.name}: {ride.mode} {ride.route_name or ride.route_id}"


def _as_plain_text(texts: Sequence[Any]) -> None:
    """A name with dollar signs in it is no formula."""
    for text in texts:
        text.set(parse_math=False, usetex=False)


def _unit_for(longest: float) -> tuple[float, str]:
    return (1, "s") if longest < 120 else (60, "min") if longest < 4 * 3600 else (3600, "h")


def _short(clock: str) -> str:
    """Without the seconds, if there are none."""
    return " ".join(word.removesuffix(":00") if word.count(":") == 2 else word for word in clock.split())
