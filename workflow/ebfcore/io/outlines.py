"""Coasts, large lakes and borders for maps: Natural Earth and the US states, or the user's own."""

import gzip
import io
from functools import cache
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from ebfcore.errors import InputError
from ebfcore.runtime.resources import asset

_COAST_TOLERANCE_DEGREES = 0.2
_SHARE_OF_A_NETWORK_ON_LAND = 0.9


def _unwrapped(ring: shapely.LinearRing) -> np.ndarray:
    """A ring's (point, 2) longitudes and latitudes, with no jump at the date line."""
    # The atlas is drawn on the sphere, so its rings jump by 360 degrees at the date line.
    points = shapely.get_coordinates(ring)
    return np.column_stack([np.unwrap(points[:, 0], period=360), points[:, 1]])


@cache
def _countries() -> list[tuple[str, np.ndarray]]:
    """The country's name and the (point, 2) lon-lat outline of each polygon in the atlas."""
    content = gzip.decompress(asset("countries-50m.json.gz").read_bytes())
    atlas = geopandas.read_file(io.BytesIO(content), layer="countries").explode()
    return [
        (name, _unwrapped(part.exterior))
        for name, part in zip(atlas["name"], atlas.geometry, strict=True)
    ]


def share_on_land(lon_lat: np.ndarray) -> float:
    """The share of (point, 2) positions within 0.2 degrees of land, Antarctica aside."""
    land = shapely.STRtree(
        [shapely.Polygon(ring) for name, ring in _countries() if name != "Antarctica"]
    )
    points = shapely.points((lon_lat[:, 0] + 180) % 360 - 180, lon_lat[:, 1])
    near = land.query(points, "dwithin", _COAST_TOLERANCE_DEGREES)[0]
    return len(np.unique(near)) / len(points)


def _world_lines(around: np.ndarray) -> geopandas.GeoSeries:
    """The bundled coasts, national and US state borders, and large lakes, in degrees.

    It has those that may lie `around` a (west, south, east, north), give or take a turn.
    """
    boxes = [shapely.box(*around + np.array([turn, 0, turn, 0])) for turn in (-360, 0, 360)]

    def near(shapes: Any) -> np.ndarray:
        """Those of the shapes whose bounds meet one of the boxes."""
        shapes = np.array(shapes)
        return shapes[np.unique(shapely.STRtree(shapes).query(boxes)[1])]

    borders = [shapely.LineString(ring) for _, ring in _countries()]
    rings = near([*borders, *geopandas.read_file(asset("lakes.geojson")).geometry])
    states = near(geopandas.read_file(asset("us_states.geojson")).geometry)
    # The two sources draw coasts a little apart, which would show as double lines.
    elsewhere = shapely.difference(rings, shapely.union_all(states).buffer(0.25, quad_segs=2))
    return geopandas.GeoSeries([*elsewhere, *shapely.boundary(states)], crs=4326)


def _around(view: tuple[float, ...], crs: Any, other_crs: Any = 4326) -> np.ndarray:
    """The bounds in `other_crs` of a map's (west, south, east, north) in `crs`, one unit wider."""
    frame = geopandas.GeoSeries([shapely.box(*view).segmentize((view[2] - view[0]) / 20)], crs=crs)
    return np.asarray(frame.to_crs(other_crs).total_bounds + np.array([-1, -1, 1, 1]))


def land_in_view(
    view: tuple[float, ...], sites: np.ndarray, geographic: bool, crs: str | None
) -> shapely.Geometry | None:
    """The land, less large lakes, around a map's (west, south, east, north), in its coordinates.

    It is None if those cannot be placed on Earth, or if over a tenth of the (site, 2) `sites` are
    at sea, since values over the sea then mean something.
    """
    if (target := 4326 if geographic else crs) is None:
        return None
    lon_lat = geopandas.GeoSeries(shapely.points(sites), crs=target).to_crs(4326)
    if share_on_land(shapely.get_coordinates(lon_lat)) < _SHARE_OF_A_NETWORK_ON_LAND:
        return None
    around = shapely.box(*_around(view, target))

    def union_in_view(rings: list[np.ndarray]) -> shapely.Geometry:
        """The area within any of these (point, 2) rings, as far as it is `around` the view."""
        shapes = [
            shapely.Polygon(ring + np.array([turn, 0])) for ring in rings for turn in (-360, 0, 360)
        ]
        near = [shape.buffer(0) & around for shape in shapes if shape.envelope.intersects(around)]
        return shapely.union_all(near)

    lakes = geopandas.read_file(asset("lakes.geojson")).explode().geometry
    water = union_in_view([shapely.get_coordinates(shore) for shore in lakes if shore.is_closed])
    land = union_in_view([ring for _, ring in _countries()]) - water
    return geopandas.GeoSeries([land], crs=4326).to_crs(target)[0]


def read_shapes(path: str | Path) -> geopandas.GeoSeries:
    """The geometries of a GIS file. Raises InputError if it has none to read."""
    try:
        return geopandas.read_file(path).geometry.dropna()
    except (DataSourceError, DataLayerError, AttributeError) as error:
        raise InputError(
            f"{path} cannot be read as shapes ({error}). Give a GeoJSON, GeoPackage or shapefile."
        ) from error


def lines_in_view(
    view: tuple[float, ...], geographic: bool, crs: str | None, outline_file: str | Path | None
) -> list[np.ndarray]:
    """The outlines to draw on a map, each as (point, 2) in the map's coordinates.

    Parameters
    ----------
    view
        The map's (west, south, east, north), to which the lines are cut.
    geographic, crs
        Whether the map is in degrees; if not, its coordinate reference system, where known.
    outline_file
        A GIS file to draw instead of coasts and borders. Without it, a map in an unknown system has
        no outlines.
    """
    target = 4326 if geographic else crs
    if outline_file is None and target is None:
        return []
    if outline_file is None:
        lines = _world_lines(_around(view, target))
    else:
        shapes = read_shapes(outline_file)
        lines = shapes.where(shapes.geom_type.str.contains("Line"), shapes.boundary)
    if target is not None and lines.crs is not None:
        if not geographic:
            # Far from its area, a projection sends lines anywhere.
            lines = lines.clip_by_rect(*_around(view, crs, lines.crs))
        lines = lines.to_crs(target)
    copies = [lines.translate(turn) for turn in ((-360, 0, 360) if geographic else (0,))]
    inside = np.concatenate([copy.clip_by_rect(*view).to_numpy() for copy in copies])
    return [
        shapely.get_coordinates(part) for part in shapely.get_parts(inside) if not part.is_empty
    ]
