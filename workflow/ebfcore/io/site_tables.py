"""Sites from tables and from GIS files."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ebfcore.errors import InputError
from ebfcore.io import formats, missing_codes, units
from ebfcore.io.dates import Place
from ebfcore.io.missing_codes import Extremes, code_error, undeclared_code
from ebfcore.io.paths import path_or_table
from ebfcore.io.remarks import summarise
from ebfcore.io.site_columns import Wanted, check_no_words, find_columns, to_degrees
from ebfcore.io.sites import Sites, in_units
from ebfcore.io.tables import headers, preamble
from ebfcore.io.tables.cells import Cells, as_text, from_rows
from ebfcore.io.tables.files import read_tables
from ebfcore.io.tables.numbers import to_numbers
from ebfcore.io.tables.value_columns import units_below
from ebfcore.settings.reading import ReadOptions

_GIS_SUFFIXES = {".geojson", ".json", ".gpkg", ".shp"}
_IDS_ONLY = Wanted()


def _parse_coordinates(
    cells: Cells, names: list[str], geographic: bool, options: ReadOptions
) -> Sites:
    """Parse two columns of coordinates into sites, whose ids are their row numbers.

    The columns' `names` may give units. Degrees may have minutes and seconds.
    """
    typed = cells.typed.copy()
    for code in np.unique(cells.codes) if geographic else ():
        if (angle := to_degrees(cells.texts[code])) is not None:
            typed[code] = angle
    # The codes for missing observations say nothing about coordinates.
    points = to_numbers(replace(cells, typed=typed), options.changed(missing=None))
    sites = Sites(cells.source, cells.row_numbers, points, geographic, cells.row_numbers)
    return in_units(sites, [units.split_unit(name)[1] for name in names])


def _sites_in_columns(table: headers.Table, columns: list[int], geographic: bool) -> Sites:
    """A site for each row of a table, known by its row number, at the coordinates in `columns`."""
    below = units_below(table)
    names = [f"{table.names[i]} ({below[i]})" if below[i] else table.names[i] for i in columns]
    return _parse_coordinates(table.body.take(columns=columns), names, geographic, table.options)


def _site_above_header(table: headers.Table) -> Sites | None:
    """The one site whose coordinates stand above a table's header; None if there are none."""
    facts = preamble.facts_in(table.above)
    if (found := headers.find_coordinates(list(facts), table.options)) is None:
        return None
    names = [list(facts)[column] for column in found[0]]
    cells = from_rows(table.body.source, [[facts[name] for name in names]])
    return replace(_parse_coordinates(cells, names, found[1], table.options), rows=None)


def _check_no_codes(covariates: np.ndarray, place: Place, options: ReadOptions) -> None:
    """Raise InputError if a column of (row, covariate) values seems to have a missing code."""
    for column in covariates.T:
        if (code := undeclared_code(Extremes.of(column), options)) is not None:
            raise code_error(place(int(np.argmax(column == code))), code, options)


def _site_names(
    ids: np.ndarray, columns: list[str], cells: Callable[[int], Iterable[Any]]
) -> dict[str, str]:
    """Each id's display name, if one of `columns` holds names. `cells` gives a column's cells."""
    if (column := headers.find_column(columns, "name", ReadOptions())) is None:
        return {}
    pairs = zip(ids, map(as_text, cells(column)), strict=True)
    return {site: name for site, name in pairs if name not in ("", site)}


def embedded_sites(table: headers.Table, ids: np.ndarray, row_sites: np.ndarray) -> Sites | None:
    """The sites `ids`, located by coordinates in a table of observations; None if it has none.

    Coordinates may stand in some or all of a site's rows, or above the header of a single station's
    table. `row_sites` is each row's index into `ids`. Raises InputError if a site has two
    positions. A file of sites has the last word, so with one the result is None.
    """
    if table.options.has_sites:
        return None
    if (columns := headers.find_coordinates(table.names, table.options)) is None:
        stated = _site_above_header(table) if len(ids) == 1 else None
        return stated and replace(stated, ids=ids)
    found = _sites_in_columns(table, *columns)
    points = found.coordinates
    given = np.flatnonzero(np.isfinite(points).all(axis=1))
    first = np.unique(row_sites, return_index=True)[1]
    located, at = np.unique(row_sites[given], return_index=True)
    first[located] = given[at]
    moved = ~np.isclose(points[given], points[first[row_sites[given]]], rtol=1e-6).all(axis=1)
    if moved.any():
        row = given[moved][0]
        raise InputError(
            f"{table.body.place(row)} puts site {ids[row_sites[row]]} somewhere else than row "
            f"{table.body.row_numbers[first[row_sites[row]]]} does. Give each site one "
            "position, here or in a file of `sites`."
        )
    names = _site_names(
        ids, table.names, lambda column: table.body.texts[table.body.codes[first, column]]
    )
    return replace(found.take(first), ids=ids, names=names)


def _read_table(
    source: Path | pd.DataFrame, options: ReadOptions, notes: list[str], wanted: Wanted
) -> Sites:
    """Read sites from a table file or a DataFrame, with the arguments of `read_sites`.

    Of several sheets with coordinates, the shortest is used.
    """
    table_options = options if wanted.presences else options.changed(sheet=None, header=[])
    remarks: list[str] = []
    sheets = read_tables(source, table_options, remarks)
    options = sheets[0].provider.completed(options)
    found = []
    for cells in sheets:
        for row in headers.header_rows(cells):
            if headers.find_coordinates(cells.row(row), options):
                found.append(headers.below_header(cells, row, options, remarks))
                break
    if not found:
        raise InputError(
            f"{sheets[0].place(0)}: found no columns lon and lat, or x and y. Rename them, or set "
            "`columns: {lon: ..., lat: ...}`."
        )
    if wanted.presences and len(found) > 1:
        raise InputError(f"Several sheets of {source} hold sites. Choose one with `sheet`.")
    # In a workbook, a long table of observations may have coordinates too.
    table = min(found, key=lambda table: len(table.body.codes))
    columns = headers.find_coordinates(table.names, options)
    assert columns is not None
    located = _sites_in_columns(table, *columns)
    others = table.unused(set(columns[0]))
    body = table.body
    site, numbers = find_columns(table.names, others, table.header.place(0), options, wanted)
    counted = body.row_numbers if wanted.presences else np.arange(len(body.codes)) + 1
    ids = counted.astype(str).astype(object)
    if site is not None:
        texts, index = table.labels(site, "site id")
        ids = texts[index]
    if wanted.presences:
        check_no_words(body.texts[body.codes[:, numbers[0]]], body.place, options)
        remarks.append(f"presence and absence are in {table.names[numbers[0]]!r}.")
    values = to_numbers(body.take(columns=numbers), options)
    _check_no_codes(values, body.place, options)
    notes += summarise({body.source: remarks})
    names = _site_names(ids, table.names, lambda column: body.texts[body.codes[:, column]])
    return replace(located, ids=ids, covariates=values, names=names)


def _from_features(features: Any, source: str, options: ReadOptions, wanted: Wanted) -> Sites:
    """The sites of a GeoDataFrame, at the centroids of its features.

    Polygons are kept if every feature is one.
    """
    import shapely

    if features.index.name is not None and features.index.name not in features:
        features = features.reset_index()
    names = [str(name) for name in features.columns if name != features.geometry.name]
    site, numbers = find_columns(names, list(range(len(names))), source, options, wanted)
    labels = range(1, len(features) + 1) if site is None else features[names[site]]
    ids = np.array([as_text(value) for value in labels], dtype=object)
    if wanted.presences:
        texts = map(as_text, features[names[numbers[0]]])
        check_no_words(texts, lambda row: f"{source}, feature {row + 1}", options)
    geographic = features.crs is not None and features.crs.is_geographic
    shapes = (features.to_crs(4326) if geographic else features).geometry.to_numpy().copy()
    if geographic:
        # A polygon cut at the date line would have its centroid on the far side of the world.
        west, _, east, _ = shapely.bounds(shapes).T
        cut = east - west > 180
        shapes[cut] = shapely.transform(shapes[cut], lambda xy: np.c_[xy[:, 0] % 360, xy[:, 1]])
    coordinates = shapely.bounds(shapely.centroid(shapes))[:, :2]
    crs = None if geographic or features.crs is None else features.crs.to_string()
    polygons = shapes if (shapely.area(shapes) > 0).all() else None
    chosen = features[[names[index] for index in numbers]]
    values = chosen.apply(pd.to_numeric, errors="coerce").to_numpy(float, copy=True)
    values[missing_codes.matches(values, options.missing or ())] = np.nan
    _check_no_codes(values, lambda row: f"{source}, feature {row + 1}", options)
    rows = np.arange(1, len(ids) + 1)
    site_names = _site_names(ids, names, lambda column: features[names[column]])
    return Sites(
        source, ids, coordinates, geographic, rows, crs, polygons, values, names=site_names
    )


def _read_gis(path: Path, options: ReadOptions, wanted: Wanted) -> Sites:
    """Read sites from a GIS file with one layer, with the arguments of `read_sites`."""
    import geopandas
    from pyogrio.errors import DataLayerError, DataSourceError

    formats.first_bytes(path)
    try:
        layers = geopandas.list_layers(path).dropna()["name"].tolist()
        if len(layers) != 1:
            raise InputError(f"{path} has the layers {layers}. Save the sites' layer on its own.")
        with warnings.catch_warnings(action="ignore"):
            # Ids such as 1990-01-02 are not dates.
            features = geopandas.read_file(path, layer=layers[0], datetime_as_string=True)
    except (DataSourceError, DataLayerError) as error:
        raise InputError(
            f"{path} cannot be read as a GIS file ({error}). Export it again; a shapefile needs "
            "its .shx and .dbf files beside it."
        ) from error
    return _from_features(features, str(path), options, wanted)


def _is_gis(path: Path) -> bool:
    """Whether a file, or one inside a zip archive, has the name of a GIS file."""
    names = formats.zip_contents(path) if path.suffix.lower() == ".zip" else [path.name]
    return any(Path(name).suffix.lower() in _GIS_SUFFIXES or ".gdb/" in name for name in names)


def read_sites(
    source: Any, options: ReadOptions, notes: list[str], wanted: Wanted = _IDS_ONLY
) -> Sites:
    """Read a table or GIS file of sites, or a data frame, with what is `wanted`.

    Remarks are added to `notes`.
    """
    source = path_or_table(source)
    if isinstance(source, Path) and _is_gis(source):
        return _read_gis(source, options, wanted)
    if type(source).__name__ == "GeoDataFrame":
        return _from_features(source, "The GeoDataFrame", options, wanted)
    return _read_table(source, options, notes, wanted)
