"""Where sites are: matching them to observations, and checking their coordinates."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ebfcore.errors import InputError, first_fault
from ebfcore.io import units
from ebfcore.numerics import geometry
from ebfcore.settings.reading import ReadOptions

_WEST_OR_SOUTH = re.compile(r"(\b|_|°|deg)(w|s|west|south)$")


@dataclass(frozen=True)
class Sites:
    """Sites as a file gives them. Arrays have an entry for each site.

    Attributes
    ----------
    source, rows
        The file's name, and each site's row in it, for messages.
    coordinates
        (site, 2): longitude and latitude in degrees if `geographic`, and else x and y.
    crs
        The coordinate reference system of x and y, if known.
    shapes
        Shapely polygons, if all sites have one.
    covariates
        (site, covariate) values, if any were asked for.
    unit
        The length of the coordinates' unit in metres, if the file gives one.
    names
        Display names by id, for the sites that have one.
    """

    source: str
    ids: np.ndarray
    coordinates: np.ndarray
    geographic: bool
    rows: np.ndarray | None = None
    crs: str | None = None
    shapes: np.ndarray | None = None
    covariates: np.ndarray | None = None
    unit: float | None = None
    names: Mapping[str, str] = field(default_factory=dict)

    def place(self, index: int) -> str:
        """The file, row and id of the site with this index, for a message."""
        row = "" if self.rows is None else f", row {self.rows[index]}"
        return f"{self.source}{row} (site {self.ids[index]})"

    def take(self, index: Any) -> "Sites":
        """The sites that an index array or a mask selects."""
        return replace(
            self,
            ids=self.ids[index],
            coordinates=self.coordinates[index],
            rows=None if self.rows is None else self.rows[index],
            shapes=None if self.shapes is None else self.shapes[index],
            covariates=None if self.covariates is None else self.covariates[index],
        )


def in_units(sites: Sites, unit_names: Sequence[str]) -> Sites:
    """Apply the units in which a file gives its two coordinates.

    Geographic coordinates become degrees east and north. Otherwise y is converted to the unit of x,
    and `unit` is set.
    """
    if sites.geographic:
        # Degrees west or south are often written without their sign.
        names = [name.casefold() for name in unit_names]
        is_mirrored = np.array([bool(_WEST_OR_SOUTH.search(name)) for name in names])
        factors = np.where(np.isin(names, ("rad", "radian", "radians")), np.degrees(1), 1)
        factors[is_mirrored & ~np.any(sites.coordinates < 0, axis=0)] *= -1
        return replace(sites, coordinates=factors * sites.coordinates)
    x_unit, y_unit = map(units.in_metres, unit_names)
    ratio = y_unit / x_unit if x_unit and y_unit else 1
    return replace(sites, coordinates=sites.coordinates * [1, ratio], unit=x_unit or y_unit)


def join_sites(parts: Sequence[Sites]) -> Sites:
    """The distinct sites of several files. Raises InputError if they disagree on a position."""
    if len(parts) == 1:
        return parts[0]
    ids = np.concatenate([part.ids for part in parts])
    for part in parts:
        if (part.geographic, part.crs) != (parts[0].geographic, parts[0].crs):
            raise InputError(
                f"{part.source} and {parts[0].source} have different coordinate systems. Convert "
                "one, or give a file of `sites`."
            )
    unit = parts[0].unit
    coordinates = np.concatenate(
        [part.coordinates * (part.unit / unit if part.unit and unit else 1) for part in parts]
    )
    _, first, index = np.unique(ids, return_index=True, return_inverse=True)
    agree = np.isclose(coordinates, coordinates[first][index], atol=1e-5, equal_nan=True)
    if (moved := first_fault(~agree.all(axis=1))) is not None:
        file = np.cumsum([len(part.ids) for part in parts]).searchsorted(moved, "right")
        raise InputError(
            f"{parts[file].source} puts site {ids[moved]} somewhere else than an earlier "
            "file does. Files of one analysis must share their grid or stations; a file of "
            "`sites` settles where stations are."
        )
    names = {site: name for part in parts for site, name in part.names.items()}
    joined = replace(parts[0], ids=ids[first], coordinates=coordinates[first], names=names)
    return replace(joined, rows=None, covariates=None)


def match_sites(ids: Sequence[str], sites: Sites, source: str) -> Sites:
    """The sites with these ids, in this order. Letter case may differ where that is harmless.

    Raises InputError if one is unknown or repeated. `source` names the file that `ids` come from.
    """
    wanted = {name.casefold() for name in ids}
    exact: dict[str, int] = {}
    folded: dict[str, list[int]] = {}
    for index, name in enumerate(sites.ids):
        if exact.setdefault(name, index) == index:
            folded.setdefault(name.casefold(), []).append(index)
        elif name.casefold() in wanted:
            raise InputError(
                f"{sites.place(index)} repeats {sites.place(exact[name])}. Remove one."
            )
    found = [[exact[name]] if name in exact else folded.get(name.casefold(), []) for name in ids]
    if unknown := [name for name, matches in zip(ids, found, strict=True) if len(matches) != 1]:
        similar = [name for name in exact if name.lstrip("0") == unknown[0].lstrip("0")]
        hint = (
            f" It has {similar[0]}: a spreadsheet may have dropped leading zeros."
            if similar
            else ""
        )
        more = f" and {len(unknown) - 1} more" if len(unknown) > 1 else ""
        raise InputError(
            f"{source} has site {unknown[0]}{more}, which {sites.source} does not list.{hint} "
            f"Correct the id, add the site there, or leave it out with `exclude: [{unknown[0]!r}]`."
        )
    chosen = [matches[0] for matches in found]
    if len(set(chosen)) < len(chosen):
        twice = sites.ids[np.bincount(chosen).argmax()]
        raise InputError(f"{source} spells site {twice} in two ways. Use one letter case.")
    return sites.take(chosen)


def _check_not_in_km(sites: Sites, crs: Any) -> None:
    """Raise InputError if x and y lie in the area of a pyproj CRS only when read as km.

    That catches kilometres with no unit given, where the CRS counts metres.
    """
    import pyproj

    if crs.area_of_use is None or crs.geodetic_crs is None:
        return
    to_degrees = pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).transform
    lon_lat = (np.transpose(to_degrees(*scale * sites.coordinates.T)) for scale in (1, 1000))
    with np.errstate(invalid="ignore"):
        as_given, as_km = (inside_box(points, True, crs.area_of_use.bounds) for points in lon_lat)
    if as_km.mean() > 0.9 and not as_given.any():
        raise InputError(
            f"{sites.source}: x and y lie where {crs.name} is used only if they are in km. If "
            "they are, give their unit, as in a column named x (km); otherwise correct `crs`."
        )


def with_crs(sites: Sites, crs: str | None) -> Sites:
    """The sites in the unit of their coordinate reference system: their file's, or else `crs`.

    If that system has angles, rotated or not, they become true longitudes and latitudes. Sites that
    are in degrees already, or have no system, are returned as they are.
    """
    if sites.geographic or not (crs := sites.crs or crs):
        return sites
    import pyproj

    try:
        parsed = pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(f"`crs` {crs!r} is unknown. Give a code such as EPSG:2056.") from None
    points = sites.coordinates
    if parsed.is_geographic:
        if parsed.is_derived:
            unrotate = pyproj.Transformer.from_crs(parsed, parsed.source_crs, always_xy=True)
            points = np.transpose(unrotate.transform(*points.T))
        return replace(sites, coordinates=points, geographic=True, crs=None)
    if sites.unit is None and sites.crs is None and parsed.is_projected:
        _check_not_in_km(sites, parsed)
    scale = sites.unit / parsed.axis_info[0].unit_conversion_factor if sites.unit else 1
    # Files write ft for either foot, which differ by two parts in a million.
    scale = 1 if np.isclose(scale, 1, rtol=1e-5) else scale
    return replace(sites, coordinates=points * scale, crs=str(crs), unit=None)


def check_possible(sites: Sites) -> None:
    """Raise InputError for a site with no coordinates, or with degrees that are not on Earth."""
    if (index := first_fault(~np.isfinite(sites.coordinates).all(axis=1))) is not None:
        raise InputError(
            f"{sites.place(index)} has no coordinates. Add them, or list the site in `exclude`."
        )
    if not sites.geographic:
        return
    lon, lat = sites.coordinates.T
    if (index := first_fault((np.abs(lat) > 90) | (lon < -180) | (lon > 360))) is not None:
        remedy = "Correct it or, if these are projected coordinates, name the columns x and y."
        if abs(lon[index]) <= 90 and -180 <= lat[index] <= 360:
            remedy = "Longitude and latitude seem to be swapped: swap them back."
        raise InputError(
            f"{sites.place(index)}: longitude {lon[index]:g}, latitude {lat[index]:g} is not on "
            f"Earth. {remedy}"
        )


def check_covariates(sites: Sites, names: Sequence[str], first: int = 0) -> None:
    """Raise InputError for a gap in the covariates from the column `first` on, called `names`."""
    assert sites.covariates is not None
    if fault := first_fault(~np.isfinite(sites.covariates[:, first:])):
        row, column = fault
        raise InputError(
            f"{sites.place(row)} has no number for {names[column]}. Fill it in, or leave the site "
            "out."
        )


def _is_stray(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    """A mask of the (point, 2) lon-lat `points` that lie far outside the region of `others`.

    Far is over five times the upper quartile of their distances from their median, plus 100 km.
    """
    centre = np.median(others, axis=0, keepdims=True)
    radius = np.quantile(geometry.distances(others, centre, True), 0.75)
    return geometry.distances(points, centre, True)[:, 0] > 5 * radius + 100


def check_plausible(sites: Sites, options: ReadOptions) -> None:
    """Raise InputError for degrees that are on Earth, but seem swapped or left at zero.

    Naming the columns in the setting `columns` turns the check off.
    """
    if not sites.geographic or sites.rows is None or "lon" in options.columns or len(sites.ids) < 4:
        return
    from ebfcore.io.outlines import share_on_land

    points = geometry.unwrap_longitudes(sites.coordinates)
    swapped = points[:, ::-1]
    vouch = "If they are right, name their columns in `columns: {lon: ..., lat: ...}`."
    is_slip = _is_stray(points, points) & (~_is_stray(swapped, points) | ~points.any(axis=1))
    if (index := first_fault(is_slip)) is not None:
        raise InputError(
            f"{sites.place(index)}: longitude {points[index, 0]:g}, latitude {points[index, 1]:g} "
            f"is far from all other sites, and seems swapped or left at zero. Correct it. {vouch}"
        )
    if (
        np.abs(swapped[:, 1]).max() <= 90
        and share_on_land(points) < 0.1
        and share_on_land(swapped) > 0.8
    ):
        raise InputError(
            f"{sites.place(0)}, and the rest, lie at sea or in Antarctica, but on land with "
            f"longitude and latitude swapped. Swap the columns. {vouch}"
        )


def inside_box(
    coordinates: np.ndarray, geographic: bool, box: Sequence[float] | None
) -> np.ndarray:
    """Which points are in [west, south, east, north]. A box may span the date line."""
    x, y = coordinates.T
    if box is None:
        return np.ones(len(x), dtype=bool)
    west, south, east, north = box
    if geographic:
        across = (east - west >= 360) | ((x - west) % 360 <= (east - west) % 360)
    else:
        across = (x >= west) & (x <= east)
    return across & (y >= south) & (y <= north)
