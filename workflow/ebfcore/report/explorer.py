"""The data behind the report's clickable map, and behind each site's sheet."""

from collections import defaultdict
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import to_hex

from ebfcore.data.dataset import Dataset
from ebfcore.data.source import Source
from ebfcore.levels.extrapolation import reasons_by_place
from ebfcore.numerics.distributions.max_stable import independent_shares
from ebfcore.numerics.geometry import EARTH_RADIUS_KM, farthest_points
from ebfcore.plots.canvas import Canvas
from ebfcore.plots.maps import COEFFICIENT_COLOURS
from ebfcore.report.attribution_findings import Climates, event_in_words
from ebfcore.report.layers import listed, map_layers, rows_of
from ebfcore.report.pair_data import Dependence, pair_data
from ebfcore.report.sentences import Tables
from ebfcore.screening.screen import doubts_by_site, notes_by_site
from ebfcore.settings.durations import spelled

_LONGER_SIDE = 1000
_MOST_SHOWN = 4000
_PAIR_COLOURS = {"dependence": COEFFICIENT_COLOURS, "chance": "YlOrRd"}


def _shown(data: Dataset) -> np.ndarray:
    """The indices of the sites that the map has: all, or 4,000 spread-out ones."""
    if len(data.site) <= _MOST_SHOWN:
        return np.arange(len(data.site))
    return np.sort(farthest_points(data.euclidean_points(), _MOST_SHOWN))


def _doubts(
    ids: list[str], findings: dict[str, str], design: pd.DataFrame | None, are_places: bool
) -> list[str]:
    """For each gauge, or each place, the reasons to doubt its levels: `findings`, extrapolation."""
    beyond = {} if design is None else reasons_by_place(design[design["ungauged"] == are_places])
    texts: dict[str, list[str]] = defaultdict(list)
    for site, finding in findings.items():
        texts[site].append(f"Check this record before you use its levels. {finding}")
    for site, why in beyond.items():
        texts[site].append(f"Its levels are extrapolated: {why}.")
    return [" ".join(texts[site]) for site in ids]


def _levels(table: pd.DataFrame, sites: list[str], n_gauged: int, key: str = "") -> dict[str, Any]:
    """A table of levels as `rows` by site and return period, and then by any column `key`.

    Gauges come first. It also has the `periods`, and that column's values as `keys`.
    """
    columns = ["return_period", key] if key else ["return_period"]
    periods, *keys = values = [sorted(table[name].unique().tolist()) for name in columns]
    wanted = [
        (n >= n_gauged, site, *rest) for n, site in enumerate(sites) for rest in product(*values)
    ]
    rows = table.set_index(["ungauged", "site", *columns]).reindex(wanted)
    shape = len(sites), *map(len, values)
    found = {
        "periods": periods,
        "keys": keys and keys[0],
        "rows": listed(rows_of(rows).reshape(*shape, -1)),
    }
    if "has_record" in rows:
        found["has_record"] = rows["has_record"].to_numpy(int).reshape(shape)[:, 0].tolist()
    return found


def _all_levels(
    tables: Tables, sites: list[str], n_gauged: int, climates: Climates | None
) -> dict[str, Any]:
    """The last year's `levels`, those by `duration`, and those by `climate`, if any."""
    found: dict[str, Any] = {}
    if (design := tables.get("design_levels")) is not None:
        found |= {"levels": _levels(design, sites, n_gauged), "year": int(design["time"].iloc[0])}
        if len(rows := tables["duration_levels"].query("time == @design.time.iloc[0]")):
            found["are_depths"] = bool(rows["intensity"].notna().any())
            names = rows.groupby("hours")["duration"].first().tolist()
            found["duration"] = _levels(rows, sites, n_gauged, "hours") | {"names": names}
    if climates:
        by_climate = _levels(tables["attribution_levels"], sites, n_gauged, "covariate")
        found["climate"] = by_climate | {"names": list(map(climates.at, by_climate["keys"]))}
    return found


def _map_scale(record: Dataset, page_units: float) -> tuple[float, str]:
    """The distance of one unit up the page, and its unit, if a coordinate has so many of those."""
    factor, unit = (
        (np.radians(EARTH_RADIUS_KM), "km") if record.geographic else record.shown_distance
    )
    return float(factor / page_units), unit


def explorer_data(
    canvas: Canvas,
    record: Dataset,
    places: Dataset | None,
    dependence: Dependence | None,
    tables: Tables,
    source: Source,
    climates: Climates | None,
) -> dict[str, Any]:
    """All that the page's script needs for one period's map and its sites' panels, for JSON.

    `record` is in the user's units. The ungauged `places` follow the sites in every list that has
    them.
    """
    labels, stretch = source.labels, np.array([1, canvas.aspect])
    scale = _LONGER_SIDE / ((canvas.high - canvas.low) * stretch).max() * stretch
    width, height = (canvas.high - canvas.low) * scale

    def to_page(points: np.ndarray) -> list[Any]:
        """(point, 2) map coordinates as a list of Leaflet's (up, across) ones."""
        return list(((points - canvas.low) * scale)[:, ::-1].round(2).tolist())

    everywhere = gauges = record.at_sites(_shown(record))
    n_gauged, gauge_ids = len(gauges.site), gauges.site.tolist()
    if places:
        empty = record.empty_places(places.site, places.coordinates)
        everywhere = gauges.joined(empty.at_sites(_shown(places)))
    ids = everywhere.site.tolist()
    areas = canvas.areas if n_gauged == len(record.site) else None
    titled, pairs = {}, {"first": 0}
    if dependence:
        basis = dependence.basis
        # A short record has neither basis values nor ranks.
        functions = pd.DataFrame(basis.values, dependence.ranks.site).reindex(gauge_ids).to_numpy()
        titled = {f"Basis function {k + 1}": functions[:, k] for k in range(basis.n_shown)}
        if basis.independent_shares.any():
            titled["Independent share"] = independent_shares(functions)
        ungauged = everywhere.euclidean_points()[n_gauged:]
        pairs = pair_data(dependence, gauges.site, functions, ungauged, tables)
    layers = list(map_layers(tables, titled, gauges.site, labels, climates))
    ramps = {layer.colours: layer.colours for layer in layers} | _PAIR_COLOURS
    historic = defaultdict(list)
    for mark in source.marks:
        if mark.kind == "historic":
            historic[mark.site].append([mark.year, mark.detail])
    design, suspect = tables.get("design_levels"), tables["screening"].dropna(subset="year")
    suspect = suspect[
        suspect["severity"].eq("error") & suspect["check"].isin(["outlier", "isolated_year"])
    ]
    has_event = climates and climates.event is not None
    found = {
        "size": [round(height), round(width)],
        "outlines": list(map(to_page, canvas.outlines)),
        "areas": [list(map(to_page, rings)) for rings in areas] if areas else None,
        "points": to_page(everywhere.coordinates),
        "scale": _map_scale(record, scale[1]),
        "axes": ["longitude", "latitude"] if record.geographic else ["x", "y"],
        "crs": None if record.geographic else record.crs,
        "coordinates": listed(everywhere.coordinates),
        "radius": round(min(13, 0.3 * np.sqrt(width * height / n_gauged)), 1),
        "sites": ids,
        "n_gauged": n_gauged,
        "names": [labels.names.get(site, "") for site in gauge_ids],
        "doubts": _doubts(gauge_ids, doubts_by_site(tables["screening"]), design, False)
        + _doubts(ids[n_gauged:], {}, design, True),
        "notes": list(map(notes_by_site(tables["screening"]).get, gauge_ids)),
        "historic": historic,
        "unit": labels.unit,
        "over": labels.over,
        "main_duration": labels.duration or (spelled(source.step / 3600) if source.step else ""),
        "suspect": {site: years.tolist() for site, years in suspect.groupby("site")["year"]},
        "event_year": climates and climates.event,
        "event": event_in_words(tables, labels, ids) if has_event else {},
        "layers": [layer._asdict() for layer in layers],
        "ramps": {
            name: list(map(to_hex, colormaps[colours](np.linspace(0, 1, 64))))
            for name, colours in ramps.items()
        },
        "years": record.time.tolist(),
        "records": listed(record.to_user_sign(gauges.values).T),
        "is_upper": record.is_upper,
    }
    return found | _all_levels(tables, ids, n_gauged, climates) | pairs
