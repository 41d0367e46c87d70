"""Regions, sites' polygons and ungauged places that the user names."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ebfcore.data.covariates import COORDINATE_AXES
from ebfcore.data.dataset import Dataset
from ebfcore.errors import InputError
from ebfcore.settings.reading import ReadOptions

WHOLE_REGION = "all sites"


def _across_date_line(polygon: Any) -> Any:
    """A polygon in degrees, in one piece even if its edges cross the date line.

    An edge goes the short way round, unless it goes the whole way.
    """
    import shapely

    def unwrapped(points: np.ndarray) -> np.ndarray:
        """The (point, 2) corners, with no jump in their longitudes."""
        return np.c_[np.unwrap(points[:, 0], period=360), points[:, 1]]

    ring = shapely.get_coordinates(polygon.exterior)
    spans = np.abs(np.diff(ring[:, 0]))
    crosses = ((spans > 180) & (spans < 360)).any() and np.abs(ring[:, 0]).max() <= 180
    # A ring around a pole does not close that way.
    closes = crosses and np.allclose(unwrapped(ring)[-1], ring[0])
    return shapely.transform(polygon, unwrapped) if closes else polygon


def _inside(data: Dataset, outline: Any) -> np.ndarray:
    """A mask of the sites inside `outline`: a GIS file's path, or a polygon's corners."""
    import shapely

    if isinstance(outline, str):
        from ebfcore.io.outlines import read_shapes

        shapes = read_shapes(outline)
        crs = 4326 if data.geographic else data.crs
        parts = shapely.get_parts((shapes.to_crs(crs) if crs and shapes.crs else shapes).geometry)
    else:
        parts = [shapely.Polygon(outline)]
    if data.geographic:
        parts = [_across_date_line(one) if one.geom_type == "Polygon" else one for one in parts]
    area = shapely.union_all(shapely.make_valid(parts))
    x, y = data.coordinates.T
    turns = (-360, 0, 360) if data.geographic else (0,)
    return np.any([shapely.intersects_xy(area, x + turn, y) for turn in turns], axis=0)


def check_listed(data: Dataset, ids: Iterable[str], key: str) -> None:
    """Raise InputError if the setting `key` lists an id that is not a site of `data`."""
    if unknown := sorted(set(ids) - set(data.site)):
        raise InputError(
            f"`{key}` lists site {unknown[0]}, which has no observations. Correct or remove it."
        )


def region_members(
    data: Dataset, regions: Mapping[str, Any], places: Iterable[str] = ()
) -> dict[str, np.ndarray]:
    """The site ids in each region, by its name, and all gauges' ids under `WHOLE_REGION`.

    A region is given as a list of ids, which may be of ungauged `places`; or as a list of corners
    or a GIS file of polygons, which select gauges. One with no site raises InputError.
    """
    members = {}
    for name, region in regions.items():
        if isinstance(region, list) and isinstance(region[0], str):
            check_listed(data, {*region}.difference(places), f"regions.{name}")
            members[name] = np.unique(region)
        else:
            members[name] = data.site[_inside(data, region)]
        if len(members[name]) == 0:
            raise InputError(
                f"`regions.{name}` contains no site. Give a polygon in the sites' coordinates, "
                "with x or longitude first, and with no edge longer than 180 degrees."
            )
    return members | {WHOLE_REGION: data.site}


def _check_same_system(data: Dataset, others: Any) -> None:
    """Raise InputError if the `Sites` in `others` have another coordinate system than `data`."""
    if others.geographic != data.geographic or others.crs not in (None, data.crs):
        raise InputError(
            f"{others.source} and the sites are in different coordinate systems. Convert it "
            "to theirs."
        )


def read_places(
    data: Dataset, source: Any, options: ReadOptions, covariates: Sequence[str] = ()
) -> Dataset:
    """The ungauged places in a file or DataFrame of sites, as a `Dataset` with no values.

    They must be in the coordinate system of `data`. Longitudes are shifted by whole turns to lie
    near its sites. Places with no ids are numbered, and none of the `covariates` is taken for ids.
    """
    from ebfcore.io import site_tables, sites

    wanted = site_tables.Wanted(
        [one for one in covariates if one not in COORDINATE_AXES], needs_ids=False
    )
    places = sites.with_crs(site_tables.read_sites(source, options, [], wanted), options.crs)
    places = sites.match_sites(list(dict.fromkeys(places.ids)), places, places.source)
    sites.check_possible(places)
    _check_same_system(data, places)
    coordinates = places.coordinates.copy()
    if data.geographic:
        coordinates[:, 0] -= 360 * np.round(
            (coordinates[:, 0] - data.coordinates[:, 0].mean()) / 360
        )
    return data.empty_places(places.ids.astype(str), coordinates)


def read_areas(data: Dataset, path: str, options: ReadOptions) -> dict[str, str]:
    """Each site's polygon as well-known text, from a GIS file that has the sites' ids."""
    from ebfcore.io import site_tables, sites

    areas = site_tables.read_sites(path, options, [])
    areas = sites.match_sites(list(data.site), areas, data.source)
    _check_same_system(data, areas)
    if areas.shapes is None:
        raise InputError(f"{path} has no polygon for some site. `areas` needs one for each.")
    return {str(site): shape.wkt for site, shape in zip(data.site, areas.shapes, strict=True)}
