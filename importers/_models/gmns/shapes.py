"""The coordinates of GMNS nodes, and the lines of its links."""

import numpy as np
from numpy.typing import NDArray

from tchlib._model.shapes import as_shape
from tchlib._tables import Table
from tchlib.importers._models.gmns.folder import Config, Folder
from tchlib.importers._models.gmns.movements import plain_id
from tchlib.importers._models.links import DEGREES, ModelOptions, Nodes, projection_for
from tchlib.importers._roads.edges import RoadEdges
from tchlib.importers._roads.geometries import RowGeometries


def give_shapes(
    roads: RoadEdges,
    table: Table,
    rows: NDArray[np.int64],
    nodes: Nodes,
    folder: Folder,
    config: Config,
    options: ModelOptions,
) -> None:
    """`rows` has the link of each edge."""
    cells, has_points = _geometries(table, folder), not np.isnan(nodes.points).all()
    has_lines, points = bool((cells != "").any()), nodes.points
    if has_lines and not has_points:
        import shapely

        points = shapely.get_coordinates(np.fromiter(map(as_shape, cells), object, len(cells)))
    crs = config.crs or (DEGREES if nodes.look_like_degrees(points) else None)
    origin = config.name if config.crs else table.name
    if not (has_points or has_lines) or not (projection := projection_for(crs, origin, options)):
        return
    if has_points:
        roads.coordinates = projection.degrees(nodes.points)
    if has_lines:
        import shapely

        lines, is_reversed = RowGeometries(projection.lines(cells), table.where), table.numbers("dir_flag", 1) < 0
        lines.lines[is_reversed] = shapely.reverse(lines.lines[is_reversed])
        lines.give_to(roads, rows)


def _geometries(table: Table, folder: Folder) -> NDArray[np.object_]:
    """A link's own, or else the one that it names in geometry.csv."""
    own = table["geometry"]
    if not table.peek("geometry_id") or not (shared := folder.table("geometry", ("geometry_id", "geometry"))):
        return own
    line_of = dict(zip(shared.convert("geometry_id", plain_id), shared["geometry"], strict=True))
    named = table.convert("geometry_id", lambda name: line_of.get(plain_id(name)) if name else "")
    is_missing = np.equal(named, None) & (own == "")  # type: ignore[call-overload]
    table.warn(is_missing, "geometry_id", "is not in geometry.csv, so the link is drawn straight")
    return np.where((own != "") | is_missing, own, named)
