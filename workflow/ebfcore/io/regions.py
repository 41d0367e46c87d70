"""Regions and further places that the user names."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ebfcore import geometry
from ebfcore.dataset import Dataset
from ebfcore.errors import InputError
from ebfcore.io.options import ReadOptions

WHOLE_REGION = "all sites"


def _inside(data: Dataset, outline: Any) -> np.ndarray:
    import shapely

    if isinstance(outline, str):
        from ebfcore.outlines import read_shapes

        shapes, crs = read_shapes(outline), 4326 if data.geographic else data.crs
        area = (shapes.to_crs(crs) if crs and shapes.crs else shapes).make_valid().union_all()
    else:
        area = shapely.make_valid(shapely.Polygon(outline))
    x, y = data.coordinates.T
    turns = (-360, 0, 360) if data.geographic else (0,)
    return np.any([shapely.intersects_xy(area, x + turn, y) for turn in turns], axis=0)


def region_members(data: Dataset, regions: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """Site ids by region, from a list of ids, a list of corners or a GIS file of polygons."""
    members = {}
    for name, region in regions.items():
        if isinstance(region, list) and isinstance(region[0], str):
            if unknown := sorted(set(region) - set(data.site)):
                raise InputError(
                    f"`regions.{name}` lists site {unknown[0]}, which has no observations. Correct "
                    "or remove it."
                )
            members[name] = np.unique(region)
        else:
            members[name] = data.site[_inside(data, region)]
        if len(members[name]) == 0:
            raise InputError(
                f"`regions.{name}` contains no site. Give a polygon in the sites' coordinates, "
                "with x or longitude first."
            )
    return members | {WHOLE_REGION: data.site}


def with_places(data: Dataset, path: str, options: ReadOptions) -> Dataset:
    """The data, followed by the places in a file of sites, which have no values."""
    from ebfcore.io import site_tables, sites

    places = sites.with_crs(site_tables.read_sites(Path(path), options, []), options.crs)
    places = sites.match_sites(list(dict.fromkeys(places.ids)), places, path)
    sites.check_possible(places)
    if places.geographic != data.geographic or places.crs not in (None, data.crs):
        raise InputError(
            f"{path} and the sites are in different coordinate systems. Convert it to theirs."
        )
    coordinates = np.vstack([data.coordinates, places.coordinates])
    return replace(
        data,
        values=np.pad(data.values, ((0, 0), (0, len(places.ids))), constant_values=np.nan),
        site=np.concatenate([data.site, places.ids.astype(str)]),
        coordinates=geometry.unwrap_longitudes(coordinates) if data.geographic else coordinates,
    )
