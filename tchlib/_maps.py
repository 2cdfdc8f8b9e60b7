"""What the maps of `plot` share: a view that is true to scale, the network behind it, and the cells of a grid."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tchlib._model.network import Network
from tchlib._util.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FAINT, INK = "#d4d7db", "#212529"
PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}  # a name with dollar signs in it is no formula
_SMALLEST_VIEW = 0.002  # degrees
_WIDEST_BAND = 5  # points
_VIEWS_DRAWN = 4  # the user may zoom out, or share the axes with a larger map


class Map:
    """Frames some points on the axes, so that a kilometre is as long to the east as to the north."""

    def __init__(self, ax: "Axes", points: NDArray[np.float64]) -> None:
        self._ax, self._meridian = ax, points[0, 1]
        x, y = self.project(points)
        self._aspect = aspect = 1 / max(math.cos(math.radians((y.min() + y.max()) / 2)), 0.01)
        longest = max(np.ptp(x) / aspect, np.ptp(y), _SMALLEST_VIEW)
        for limit, values, scale in ((ax.set_xlim, x, aspect), (ax.set_ylim, y, 1.0)):
            middle, half = (values.min() + values.max()) / 2, 0.54 * max(np.ptp(values), 0.6 * longest * scale)
            limit(middle - half, middle + half)
        ax.set_aspect(aspect)
        ax.ticklabel_format(useOffset=False)
        ax.locator_params(nbins=5)
        ax.tick_params(labelsize="small", colors="#868e96")
        ax.spines[:].set_color(FAINT)

    def project(self, points: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Longitudes, which run on across the date line, and latitudes."""
        return points[..., 1] - 360 * np.round((points[..., 1] - self._meridian) / 360), points[..., 0]

    def draw_background(self, network: Network, **style: Any) -> float:
        """The ways, or the nodes where a file has none, with their credit. Returns the size that suits the nodes."""
        if credit := network.facts().get("map data"):
            corner: dict[str, Any] = {"transform": self._ax.transAxes, "ha": "right", "va": "bottom"}
            corner["bbox"] = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
            self._ax.text(0.99, 0.01, printable(credit), fontsize="x-small", color=INK, **corner, **PLAIN_TEXT)
        views_away, ways = self._views_away(network.coordinates), network.ways()
        size = float(np.clip(25_000 / max((views_away <= 1).sum(), 1), 0.5, 40))
        style = {"color": FAINT, "zorder": 0, "rasterized": True, **style}
        if ways is None:
            x, y = self.project(network.coordinates[views_away <= _VIEWS_DRAWN])
            self._ax.scatter(x, y, s=size, linewidths=0, **style)
        else:
            near = ways.segments[(self._views_away(ways.segments) <= _VIEWS_DRAWN).any(axis=1)]
            from matplotlib.collections import LineCollection

            gaps = np.full((len(near), 1, 2), np.nan)  # one broken line is drawn much faster than many
            line = np.column_stack(self.project(np.concatenate([near, gaps], axis=1).reshape(-1, 2)))
            self._ax.add_collection(LineCollection([line], linewidths=self._width_for(near), **style), autolim=False)
        return size

    def draw_dots(self, points: NDArray[np.float64], values: NDArray[np.float64], size: float, **colours: Any) -> Any:
        is_located = ~np.isnan(points[:, 0])
        x, y = self.project(points[is_located])
        return self._ax.scatter(x, y, size, values[is_located], linewidths=0, rasterized=len(x) > 5000, **colours)

    def draw_segments(self, segments: NDArray[np.float64], values: NDArray[np.float64], **colours: Any) -> float:
        """Returns the size of dots that are as wide as the lines."""
        from matplotlib.collections import LineCollection

        lines = LineCollection(list(np.stack(self.project(segments), axis=-1)), array=values, **colours)
        lines.set(linewidth=(width := 1.5 * self._width_for(segments)), capstyle="round", rasterized=len(values) > 5000)
        self._ax.add_collection(lines, autolim=False)
        return width**2

    def draw_bands(self, segments: NDArray[np.float64], values: NDArray[np.float64], side: int, colour: str) -> None:
        """As wide as their values, with a legend. Each lies to the right of its line, or with a side of -1 the left."""
        from matplotlib.collections import LineCollection
        from matplotlib.lines import Line2D

        lines, widths = np.stack(self.project(segments), axis=-1), _WIDEST_BAND * values / values.max()
        east, north = ((lines[:, 1] - lines[:, 0]) / (self._aspect, 1)).T
        aside = np.column_stack([north, -east]) / np.maximum(np.hypot(east, north), 1e-12)[:, None]
        self._ax.apply_aspect()
        degrees_a_point = np.ptp(self._ax.get_ylim()) / self._ax.bbox.height * self._ax.figure.dpi / 72
        lines += (aside * (self._aspect, 1) * (side * degrees_a_point * widths / 2)[:, None])[:, None]
        bands = LineCollection(list(lines), linewidths=widths, colors=colour, capstyle="round")
        bands.set_rasterized(len(values) > 5000)
        self._ax.add_collection(bands, autolim=False)
        shown = [float(f"{values.max() * share:.1g}") for share in (0.8, 0.3, 0.1)]
        samples = [Line2D([], [], linewidth=_WIDEST_BAND * own / values.max(), color=colour) for own in shown]
        self._ax.legend(samples, [f"{own:,.10g}" for own in shown], title="load", loc="upper left", fontsize="small")

    def draw_shapes(self, shapes: NDArray[Any], values: NDArray[np.float64], **colours: Any) -> Any:
        """Polygons in longitude and latitude, the first at the bottom."""
        import shapely
        from matplotlib.collections import PathCollection
        from matplotlib.path import Path

        def ring_of(ring: Any, is_hole: bool) -> Path:
            corners = np.column_stack(self.project(shapely.get_coordinates(ring)[:, ::-1]))
            return Path(corners[::-1] if ring.is_ccw == is_hole else corners, closed=True)

        parts, owners = shapely.get_parts(shapes, return_index=True)
        rings = ([ring_of(ring, bool(i)) for i, ring in enumerate(shapely.get_rings(part))] for part in parts)
        paths = [Path.make_compound_path(*own) for own in rings]
        filled = PathCollection(paths, array=values[owners], edgecolors="face", linewidths=0.3, **colours)
        return self._ax.add_collection(filled, autolim=False)

    def cells_around(self, points: NDArray[np.float64]) -> NDArray[Any]:
        """What is nearer to each than to the others, and not much further than they are apart. They tile a grid."""
        import shapely
        from scipy.spatial import KDTree

        scale = np.array([self._aspect, 1])
        distinct, which = np.unique(
            (np.column_stack(self.project(points)) / scale).round(9), axis=0, return_inverse=True
        )
        spacing = np.median(KDTree(distinct).query(distinct, [2])[0]) if len(distinct) > 1 else _SMALLEST_VIEW / 10
        centres = shapely.points(distinct)
        cells = shapely.buffer(centres, 0.75 * spacing, quad_segs=4)
        if len(distinct) > 1:
            frame = shapely.box(*distinct.min(axis=0) - spacing, *distinct.max(axis=0) + spacing)
            regions = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(centres), extend_to=frame))
            own, region = shapely.STRtree(regions).query(centres, "intersects")
            cells[own] = shapely.intersection(cells[own], shapely.make_valid(regions[region]))
        return shapely.transform(cells, scale.__mul__)[which.ravel()]

    def _views_away(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        (x, y), (west, east), (south, north) = self.project(points), self._ax.get_xlim(), self._ax.get_ylim()
        return np.maximum(abs(2 * x - west - east) / (east - west), abs(2 * y - south - north) / (north - south))

    def _width_for(self, segments: NDArray[np.float64]) -> float:
        in_view = (self._views_away(segments[:, 0]) <= 1).sum()
        return float(np.clip(80 / math.sqrt(in_view + 1), 0.3, 1.5))
