"""The data behind the report's clickable map."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import LogNorm, to_hex

from ebfcore.data.dataset import Dataset
from ebfcore.data.ranks import to_uniform
from ebfcore.data.source import Labels, Source
from ebfcore.dependence.basis import Basis
from ebfcore.levels.extrapolation import reasons_by_place
from ebfcore.levels.summaries import nearest_periods
from ebfcore.numerics.distributions.max_stable import independent_shares
from ebfcore.numerics.geometry import farthest_points
from ebfcore.plots.canvas import Canvas
from ebfcore.plots.levels import LEVEL_COLOURS, change_scale, value_norm
from ebfcore.plots.maps import BASIS_COLOURS, COEFFICIENT_COLOURS
from ebfcore.report.level_findings import headline_period, level_changes
from ebfcore.report.sentences import Tables
from ebfcore.risk.adaptive import AdaptiveFit
from ebfcore.risk.joint import conditional_chances, gaussian_exponent
from ebfcore.risk.storms.fitting import StormFit
from ebfcore.runtime.wording import decimals
from ebfcore.screening.screen import doubts_by_site, notes_by_site

# The page keeps each number of a site in a row with these columns, or the first few of them.
ROW = ["decimals", "mean", "lower", "upper", "predictive", "at_site"]
_LONGER_SIDE = 1000
MOST_SHOWN = 4000
_MOST_PLACE_PAIRS = 200_000
_PAIR_COLOURS = {"dependence": COEFFICIENT_COLOURS, "chance": "YlOrRd"}


class Layer(NamedTuple):
    """One quantity that the map can show.

    Attributes
    ----------
    title, quantity
        Its name in the menu and the legend, and in the readout.
    colours, ends, is_log
        A matplotlib colour map's name, the values at its two ends, and whether the scale is log.
    rows
        A `ROW` for each site; or, for a level, the return period whose rows the page already has.
    column
        The position in those rows of the value that is coloured.
    suffix
        What follows a number.
    duration
        For a level of `duration_levels`, the index of its duration.
    """

    title: str
    quantity: str
    colours: str
    ends: tuple[Any, Any]
    rows: np.ndarray | float
    column: int = 1
    suffix: str = ""
    is_log: bool = False
    duration: int | None = None


def colour_ramps(names: Iterable[str]) -> dict[str, list[str]]:
    """The colours, from low to high, of each of these matplotlib colour maps."""
    return {name: list(map(to_hex, colormaps[name](np.linspace(0, 1, 64)))) for name in names}


def rows_of(table: pd.DataFrame) -> np.ndarray:
    """A table with mean, lower and upper as an array with the columns of `ROW` that it has."""
    digits = decimals(
        table["mean"].to_numpy(), table["lower"].to_numpy(), table["upper"].to_numpy()
    )
    table = table.assign(decimals=digits)
    return np.asarray(table[[column for column in ROW if column in table]], float)


def _level_layers(levels: pd.DataFrame, labels: Labels) -> Iterator[Layer]:
    """The design level and the estimate for each return period, in the last year of `levels`."""
    time = levels["time"].max()
    levels = levels[levels["time"] == time]
    first = headline_period(levels)
    for years in sorted(levels["return_period"].unique(), key=lambda T: (first != T, T)):
        for column, name in {"predictive": "design level", "mean": "level"}.items():
            norm = value_norm(levels.loc[levels["return_period"] == years, column].to_numpy())
            yield Layer(
                title=f"{years:g}-year {name}{labels.over} in {time}",
                quantity=f"{years:g}-year level{labels.over} in {time}",
                colours=LEVEL_COLOURS,
                ends=(norm.vmin, norm.vmax),
                rows=float(years),
                column=ROW.index(column),
                suffix=labels.suffix,
                is_log=isinstance(norm, LogNorm),
            )


def _duration_layers(levels: pd.DataFrame, labels: Labels) -> Iterator[Layer]:
    """Each further duration's design level in `duration_levels`, at the quoted return period."""
    for index, ((_, name), rows) in enumerate(levels.groupby(["hours", "duration"])):
        if name != labels.duration:
            layers = _level_layers(rows[~rows["ungauged"]], replace(labels, duration=name))
            yield next(layers)._replace(duration=index)


def map_layers(
    tables: Tables, functions: Mapping[str, np.ndarray], sites: np.ndarray, labels: Labels
) -> list[Layer]:
    """A period's return levels, their changes and its basis functions, in the order of `sites`.

    `functions` has the latter's values, by their titles.
    """
    layers: list[Layer] = []
    if "return_levels" in tables:
        layers += _level_layers(tables["return_levels"], labels)
        layers += _duration_layers(tables["duration_levels"], labels)
        changes, suffix = level_changes(tables, labels)
        for (start, end), table in changes.groupby(["start", "end"], sort=False):
            title = f"Change of the 10-year level{labels.over}, {start} to {end}"
            colours, norm = change_scale(table)
            rows = rows_of(table.drop_duplicates("site").set_index("site").reindex(sites))
            layers.append(Layer(title, title, colours, (norm.vmin, norm.vmax), rows, suffix=suffix))
    for title, values in functions.items():
        rows = np.column_stack([np.full(len(values), 3), values.round(6)])
        layers.append(Layer(title, title, BASIS_COLOURS, (0, 1), rows))
    return layers


class Dependence(NamedTuple):
    """A period's unit Fréchet `ranks` and mapped `basis`, and any `model` of joint risk."""

    ranks: Dataset
    basis: Basis
    model: AdaptiveFit | None


def _listed(values: np.ndarray) -> list[Any]:
    """An array as nested lists for JSON, with None for a gap, and the 8 digits of the CSV files."""
    short = [float(f"{x:.8g}") if math.isfinite(x) else None for x in values.ravel().tolist()]
    short = [int(x) if x is not None and x.is_integer() else x for x in short]
    return list(np.array(short, dtype=object).reshape(values.shape).tolist())


def _shown(data: Dataset) -> np.ndarray:
    """The indices of the sites that the map has: all, or 4,000 spread-out ones."""
    if len(data.site) <= MOST_SHOWN:
        return np.arange(len(data.site))
    return np.sort(farthest_points(data.euclidean_points(), MOST_SHOWN))


def _doubts(
    ids: list[str], findings: dict[str, str], design: pd.DataFrame | None, are_places: bool
) -> list[str]:
    """For each gauge, or each place, the reasons to doubt its levels: `findings`, extrapolation."""
    beyond = {} if design is None else reasons_by_place(design[design["ungauged"] == are_places])
    texts = [
        {
            site: f"Check this record before you use its levels. {findings[site]}"
            for site in findings
        },
        {site: f"Its levels are extrapolated: {why}." for site, why in beyond.items()},
    ]
    return [" ".join(text[site] for text in texts if site in text) for site in ids]


def _levels(design: pd.DataFrame, sites: list[str], n_gauged: int) -> dict[str, Any]:
    """The table `design_levels` as (site, return period, column) rows. Gauges come first."""
    periods = sorted(design["return_period"].unique().tolist())
    wanted = [(n >= n_gauged, site, years) for n, site in enumerate(sites) for years in periods]
    rows = rows_of(design.set_index(["ungauged", "site", "return_period"]).reindex(wanted))
    listed = _listed(rows.reshape(len(sites), len(periods), -1))
    return {"year": int(design["time"].iloc[0]), "periods": periods, "rows": listed}


def _durations(levels: pd.DataFrame, sites: list[str], n_gauged: int) -> dict[str, Any]:
    """The last year of `duration_levels` as (site, return period, duration, column) rows."""
    levels = levels[levels["time"] == levels["time"].max()]
    names = levels.groupby("hours")["duration"].first()
    periods = sorted(levels["return_period"].unique().tolist())
    wanted = [
        (n >= n_gauged, site, years, name)
        for n, site in enumerate(sites)
        for years in periods
        for name in names
    ]
    rows = levels.set_index(["ungauged", "site", "return_period", "duration"]).reindex(wanted)
    shape = (len(sites), len(periods), len(names))
    return {
        "year": int(levels["time"].iloc[0]),
        "names": names.tolist(),
        "hours": names.index.tolist(),
        "periods": periods,
        "are_depths": bool(levels["intensity"].notna().any()),
        "rows": _listed(rows_of(rows).reshape(*shape, -1)),
        "has_record": rows["has_record"].to_numpy(int).reshape(shape)[:, 0].tolist(),
    }


def _of_places(
    model: AdaptiveFit, sites: np.ndarray, places: np.ndarray, chance: float
) -> list[Any]:
    """Given a place, the `conditional_chances` at the gauge indices `sites` and at `places`.

    There is a row for each of the (place, axis) points or, if there are many, for the first ones.
    """
    if not len(places):
        return []
    everywhere, rows = model.with_places(places), model.n_sites + np.arange(len(places))
    given = rows[: _MOST_PLACE_PAIRS // (len(sites) + len(places))]
    found = conditional_chances(everywhere, model.settings[0], given, chance)[:, np.r_[sites, rows]]
    return _listed(np.where(np.r_[sites, rows] < 0, np.nan, found.round(4)))


def _conditional(
    model: AdaptiveFit, sites: np.ndarray, places: np.ndarray, tables: Tables
) -> dict[str, Any]:
    """What the page needs to work out `conditional_chances`, at the gauge indices `sites`.

    An index of -1 is a site that the model lacks. Each level has the `gaussian_exponent` for evenly
    spaced values of the square root of one minus the correlation, and the chances `_of_places`.
    """
    size, share, strength = model.settings[0]
    stable, gaussian = model.stable_field(size, strength), model.gauges_field(strength)
    levels = []
    for years in nearest_periods(tables["joint_risk"]["return_period"], (10, 100)):
        chance = model.chance_of_level(years)
        intensity = -math.log1p(-chance)
        exponents = gaussian_exponent(1 - np.linspace(0, 2**0.5, 200) ** 2, (1 - share) * intensity)
        parts = {"stable": share * intensity, "gaussian": _listed(exponents)}
        of_places = _of_places(model, sites, places, chance)
        levels.append({"years": years, "chance": chance, "places": of_places} | parts)
    points = (model.points - model.points.mean(axis=0)) / gaussian.curve.ranges[0]
    return {
        "when": "storm" if isinstance(model, StormFit) else "year",
        "storms": [model.per_year, model.clustering[0]] if isinstance(model, StormFit) else None,
        "levels": levels,
        "alpha": stable.alpha,
        "basis": _listed(np.where(sites[:, None] < 0, np.nan, stable.basis[sites].round(4))),
        "loadings": np.round(1000 * gaussian.loadings[sites]).astype(int).tolist(),
        "points": _listed(points[sites].astype(np.float32)),
        "sill": (1 - model.sample_share) * (1 - gaussian.curve.nugget),
        "power": gaussian.curve.power,
    }


def _pairs(
    dependence: Dependence,
    sites: np.ndarray,
    functions: np.ndarray,
    places: np.ndarray,
    tables: Tables,
) -> dict[str, Any]:
    """What the page needs to compare any two of these site ids, which have these basis `functions`.

    It works that out itself, since stored matrices would grow with the square of their number.
    `places` are the points of any ungauged ones.
    """
    ranks, basis, model = dependence
    values = pd.DataFrame(ranks.values.T, ranks.site).reindex(sites).to_numpy().T
    # Tied values part at random, or shared zeros would pass for dependence.
    uniform = to_uniform(to_uniform(values) + 1e-6 * np.random.default_rng(0).random(values.shape))
    indices = pd.Index(ranks.site).get_indexer(sites)
    return {
        "conditional": _conditional(model, indices, places, tables) if model else None,
        "alpha": basis.alpha,
        "basis": _listed(functions.round(5)),
        "ranks": np.nan_to_num(uniform.T.round(4)).tolist(),
        "first": int(np.nan_to_num(functions[:, 0]).argmax()),
    }


def explorer_data(
    canvas: Canvas,
    record: Dataset,
    places: Dataset | None,
    dependence: Dependence | None,
    tables: Tables,
    source: Source,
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

    shown = _shown(record)
    everywhere = record.at_sites(shown)
    if places:
        everywhere = everywhere.joined(
            record.empty_places(places.site, places.coordinates).at_sites(_shown(places))
        )
    ids = everywhere.site.tolist()
    areas = canvas.areas if len(shown) == len(record.site) else None
    titled, pairs = {}, {"first": 0}
    if dependence:
        basis = dependence.basis
        # A short record has neither basis values nor ranks.
        functions = (
            pd.DataFrame(basis.values, dependence.ranks.site).reindex(record.site).to_numpy()
        )
        titled = {f"Basis function {k + 1}": functions[:, k] for k in range(basis.n_shown)}
        if basis.independent_shares.any():
            titled["Independent share"] = independent_shares(functions)
        ungauged = everywhere.euclidean_points()[len(shown) :]
        pairs = _pairs(dependence, record.site[shown], functions[shown], ungauged, tables)
    layers = map_layers(tables, titled, record.site, labels)
    historic = defaultdict(list)
    for mark in source.marks:
        if mark.kind == "historic":
            historic[mark.site].append([mark.year, mark.detail])
    design, by_duration = tables.get("design_levels"), tables.get("duration_levels")
    return {
        "size": [round(height), round(width)],
        "outlines": list(map(to_page, canvas.outlines)),
        "areas": [list(map(to_page, rings)) for rings in areas] if areas else None,
        "points": to_page(everywhere.coordinates),
        "radius": round(min(13, 0.3 * np.sqrt(width * height / len(shown))), 1),
        "sites": ids,
        "n_gauged": len(shown),
        "names": [labels.names.get(site, "") for site in ids[: len(shown)]],
        "doubts": _doubts(ids[: len(shown)], doubts_by_site(tables["screening"]), design, False)
        + _doubts(ids[len(shown) :], {}, design, True),
        "notes": list(map(notes_by_site(tables["screening"]).get, ids[: len(shown)])),
        "historic": historic,
        "unit": labels.unit,
        "over": labels.over,
        "layers": [
            layer._asdict()
            | {"rows": layer.rows if isinstance(layer.rows, float) else _listed(layer.rows[shown])}
            for layer in layers
        ],
        "ramps": colour_ramps(dict.fromkeys(layer.colours for layer in layers))
        | {name: colour_ramps([colours])[colours] for name, colours in _PAIR_COLOURS.items()},
        "years": record.time.tolist(),
        "records": _listed(record.to_user_sign(record.values[:, shown]).T),
        "is_upper": record.is_upper,
        "levels": None if design is None else _levels(design, ids, len(shown)),
        "durations": None
        if by_duration is None or by_duration.empty
        else _durations(by_duration, ids, len(shown)),
    } | pairs
