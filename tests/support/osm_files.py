"""Builds small OpenStreetMap files."""

import math
import warnings
from itertools import pairwise

import numpy as np

import tchlib

STEP = 1000 / (6_371_000 * math.pi / 180)  # the degrees of a kilometre at the equator
STEP, KM = round(STEP, 7), 1000 * round(STEP, 7) / STEP  # as a file stores them, and their metres

_KINDS_OF_PATH = {"private": ("access", "private"), "bridge": ("bridge", "yes"), "tunnel": ("tunnel", "yes")}


def _tags(tags):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())


def node(number, east, north=0, tags=None):
    """A node on a grid of kilometres."""
    return f'<node id="{number}" lat="{north * STEP:.7f}" lon="{east * STEP:.7f}">{_tags(tags or {})}</node>'


def at(east, north=0):
    return tchlib.Point(lat=north * STEP, lon=east * STEP)


def way(number, nodes, tags=None):
    """A road for 36 km/h, on which a kilometre takes 100 s, unless the tags say otherwise."""
    tags = {"highway": "primary", "maxspeed": "36"} | (tags or {})
    references = "".join(f'<nd ref="{reference}"/>' for reference in nodes)
    return f'<way id="{number}">{references}{_tags({k: v for k, v in tags.items() if v is not None})}</way>'


def restriction(number, kind, from_way, via, to_way, tags=None, via_type="node"):
    vias = [(via_type, member, "via") for member in (via if isinstance(via, list) else [via])]
    members = (("way", from_way, "from"), *vias, ("way", to_way, "to"))
    listed = "".join(f'<member type="{form}" ref="{member}" role="{role}"/>' for form, member, role in members)
    tags = {"type": "restriction"} | ({"restriction": kind} if kind else {}) | (tags or {})
    return f'<relation id="{number}">{listed}{_tags(tags)}</relation>'


def write(folder, *elements):
    path = folder / "town.osm"
    path.write_text('<?xml version="1.0"?>\n<osm version="0.6">\n' + "\n".join(elements) + "\n</osm>\n")
    return path


def write_heights(folder, metres_at, reach=(-1, 3), cell=0.05, **options):
    """A GeoTIFF in degrees. The function takes kilometres east and north, as do the raster's reach and its cells."""
    import rasterio

    centres = np.arange(reach[0] + cell / 2, reach[1], cell)
    heights = metres_at(*np.meshgrid(centres, centres[::-1])).astype(options.pop("dtype", float))
    corner = rasterio.Affine(cell * STEP, 0, reach[0] * STEP, 0, -cell * STEP, reach[1] * STEP)
    options = {"crs": "EPSG:4326", "transform": corner, "count": 1, "dtype": heights.dtype} | options
    with rasterio.open(path := folder / "heights.tif", "w", "GTiff", *heights.shape, **options) as raster:
        raster.write(heights, 1)
    return path


def read(source, **options):
    """`read_road`, without its reminder that there is no traffic."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*there is no traffic data")
        return tchlib.read_road(source, **options)


def write_streets(folder, ways):
    """As `StreetReference` takes them."""
    numbers = {position: i for i, position in enumerate({tuple(at[:2]): 0 for own in ways for at in own}, 1)}
    nodes = [f'<node id="{i}" lat="{lat:.7f}" lon="{lon:.7f}"/>' for (lat, lon), i in numbers.items()]
    paths = [
        way(
            i,
            [numbers[tuple(at[:2])] for at in pair],
            {"highway": "footway"} | dict(_KINDS_OF_PATH[kind] for kind in pair[0][2:]),
        )
        for i, pair in enumerate((pair for own in ways for pair in pairwise(own)), 1)
    ]
    return write(folder, *nodes, *paths)
