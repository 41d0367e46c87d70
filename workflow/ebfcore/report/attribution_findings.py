"""Levels at values of a covariate, and the attribution of an event, in plain words."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ebfcore.data.covariates import Covariates
from ebfcore.data.source import Labels
from ebfcore.io.units import split_unit
from ebfcore.levels.summaries import nearest_periods
from ebfcore.report.sentences import Tables
from ebfcore.runtime.wording import as_precise_as, decimals, rounded, to_decimals
from ebfcore.settings.levels import AttributionSettings, Expected

# Beyond this, a fitted tail says only that the number is huge.
_UNBOUNDED = 1e6
_HIT = 10
_VAGUE_PERCENT = 30


def at_gauges(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of a table that are not `ungauged`. One with no rows may lack that column."""
    return table[~table["ungauged"].astype(bool)] if len(table) else table


def covariate_labels(asked: AttributionSettings, covariates: Covariates) -> tuple[str, Labels]:
    """The name of the one time covariate of `covariates`, and how to write its values."""
    name, unit = split_unit(str(covariates.time_covariate[0]))
    return name, Labels(asked.units or unit)


class Climates(NamedTuple):
    """The two climates that are compared, in words.

    Attributes
    ----------
    name, labels
        The covariate's name, and how to write its values.
    event, factual, reference
        The event's year, the covariate's value then, and its value in the other climate. Without an
        event, the first two are None and NaN.
    reference_meaning
        A clause on when, if ever, the covariate had that value.
    fitted
        The covariate's lowest and highest value in the fitted years.
    expected
        The user's prior on the change, if any.
    """

    name: str
    labels: Labels
    event: int | None
    factual: float
    reference: float
    reference_meaning: str
    fitted: tuple[float, float]
    expected: Expected | None

    def at(self, value: float) -> str:
        """A phrase for the climate with this value of the covariate, such as "at gmst 2 °C"."""
        return f"at {self.name} {self.labels.amount(value)}"

    @classmethod
    def of(
        cls, asked: AttributionSettings, covariates: Covariates, years: np.ndarray
    ) -> "Climates":
        """The climates for a fit to these `years`, with the one time covariate of `covariates`."""
        series = covariates.by_time[:, 0]
        crossings = np.flatnonzero(np.diff(series > asked.reference))
        if len(crossings):
            meaning = f"as it last was around {covariates.time[crossings[-1]]}"
        else:
            side = "lower" if series[0] > asked.reference else "higher"
            meaning = f"{side} than in any year of its file"
        fitted = covariates.of_years(years)
        if not fitted.min() <= asked.reference <= fitted.max():
            meaning += ", which is an extrapolation from the fitted years"
        factual = np.nan
        if asked.event is not None:
            factual = covariates.of_years(np.array([asked.event])).item()
        name, labels = covariate_labels(asked, covariates)
        span = fitted.min(), fitted.max()
        return cls(
            name, labels, asked.event, factual, asked.reference, meaning, span, asked.expected
        )


def with_limits(row: Mapping[str, float]) -> str:
    """A ratio or return period with its interval, as text; if unbounded, its lower limit."""
    estimate, lower, upper = (row[key] for key in ("estimate", "lower", "upper"))
    if np.isnan(estimate):
        return "undefined"
    if estimate > _UNBOUNDED:
        return f"at least {rounded(min(lower, _UNBOUNDED), 2)}"
    if upper < 2 * lower:
        return "{} ({} to {})".format(*as_precise_as(estimate, lower, upper))
    limits = "or more" if upper > _UNBOUNDED else f"to {rounded(upper, 2)}"
    return f"{rounded(estimate, 2)} ({rounded(lower, 2)} {limits})"


def _in_words(rows: Iterable[Mapping[str, Any]], labels: Labels) -> dict[str, str]:
    """The estimate and interval of each quantity in rows of an attribution table, as text."""
    by_quantity = {row["quantity"]: row for row in rows}
    change = by_quantity.pop("intensity_change")
    estimate, lower, upper = as_precise_as(
        change["estimate"], change["lower"], change["upper"], sign="+"
    )
    words = {quantity: with_limits(row) for quantity, row in by_quantity.items()}
    return words | {"intensity_change": f"{estimate}{labels.suffix} ({lower} to {upper})"}


def event_in_words(
    tables: Tables, labels: Labels, sites: Sequence[str]
) -> dict[str, dict[str, str]]:
    """By the id of each of these gauges that has a value in the event's year, its quantities."""
    by_site = defaultdict(list)
    for row in tables["attribution"][tables["attribution"]["site"].isin(sites)].to_dict("records"):
        by_site[row["site"]].append(row)
    return {site: _in_words(rows, labels) for site, rows in by_site.items()}


def _where_hit(tables: Tables) -> tuple[int, list[dict[str, Any]]]:
    """How many sites had a `_HIT`-year value or a rarer one; and the medians of their rows."""
    sites = tables["attribution"]
    hit = sites.loc[sites["quantity"].eq("return_period") & sites["estimate"].ge(_HIT), "site"]
    rows = sites[sites["site"].isin(hit)].groupby("quantity")[["estimate", "lower", "upper"]]
    return len(hit), rows.quantile(0.5, interpolation="lower").reset_index().to_dict("records")


def attribution_rows(tables: Tables, labels: Labels) -> dict[str, dict[str, str]]:
    """Each quantity as text: where the event was rarest, where it hit, and in each region."""
    if "attribution" not in tables or tables["attribution"].empty:
        return {}
    sites = tables["attribution"]
    periods = sites[sites["quantity"] == "return_period"].set_index("site")
    printed = periods["estimate"].where(periods["estimate"] <= _UNBOUNDED, periods["lower"])
    rarest = printed.fillna(0).idxmax()
    rows = {f"The rarest: {labels.site(rarest)}": event_in_words(tables, labels, [rarest])[rarest]}
    if (hit := _where_hit(tables))[0]:
        rows["Median of the sites that were hit"] = _in_words(hit[1], labels)
    regions = tables["attribution_regions"].groupby("region", sort=False)
    return rows | {
        f"Median of {name}": _in_words(table.to_dict("records"), labels) for name, table in regions
    }


def median_levels(tables: Tables) -> dict[float, dict[float, str]]:
    """The median site's estimated level as text, by the covariate's value and the return period."""
    if "attribution_levels" not in tables or tables["attribution_levels"].empty:
        return {}
    groups = at_gauges(tables["attribution_levels"]).groupby(["covariate", "return_period"])
    medians = groups[["mean", "lower", "upper"]].median()
    # A column has one precision, that of its firmest level, so that its rows can be compared.
    medians["places"] = decimals(medians["mean"], medians["lower"], medians["upper"])
    places = medians.groupby("return_period")["places"].max()
    found: dict[float, dict[float, str]] = {}
    for (value, years), level in medians["mean"].items():
        found.setdefault(value, {})[years] = to_decimals(level, places[years])
    return found


def attribution_answer(tables: Tables, climates: Climates | None, labels: Labels) -> list[str]:
    """A plain answer on the event at the median site and where it hit, if the period has it."""
    if climates is None or climates.event is None:
        return []
    name, amount = climates.name, climates.labels.amount
    network = tables["attribution_regions"].query("region == region.iloc[-1]")
    ratio = network.set_index("quantity").loc["probability_ratio"]
    verdict = f"The data cannot tell whether {name} made the extremes of {climates.event} likelier"
    if ratio["lower"] > 1 or ratio["upper"] < 1:
        way = "likelier" if ratio["lower"] > 1 else "less likely"
        verdict = f"Extremes like those of {climates.event} have become {way} with {name}"
    words, (n_hit, hit) = _in_words(network.to_dict("records"), labels), _where_hit(tables)
    where_hit = f"No site had a {_HIT}-year value that year."
    if n_hit:
        there = _in_words(hit, labels)
        where_hit = (
            f"Where it was a {_HIT}-year value or rarer, at {n_hit:,} of the sites, the medians "
            f"are {there['probability_ratio']} times and {there['intensity_change']}."
        )
    return [
        f"{verdict}. That year, {name} was {amount(climates.factual)}. The reference is "
        f"{amount(climates.reference)}, {climates.reference_meaning}. At the median site, the "
        f"year's value was {words['probability_ratio']} times as likely as at the reference, and "
        f"differs by {words['intensity_change']} from one that was as rare there. {where_hit} "
        "In brackets are 95% confidence intervals. This is an association in these data, and no "
        "proof of a cause."
    ]


def _cannot_tell(changes: pd.DataFrame, levels: pd.DataFrame) -> bool:
    """Whether mean `changes` have either sign, and are vague: in percent, or beside `levels`."""
    firmest = (levels["upper"] - levels["lower"]).groupby(levels["covariate"]).mean().min()
    widest = _VAGUE_PERCENT if changes["quantity"].iloc[0] == "level_percent" else firmest
    has_no_sign = ((changes["lower"] < 0) & (changes["upper"] > 0)).all()
    return bool(has_no_sign and (changes["upper"] - changes["lower"]).max() > widest)


def change_answer(tables: Tables, climates: Climates | None, labels: Labels) -> list[str]:
    """Sentences on the sites' mean change of a level, from the reference to each other climate."""
    if climates is None or (table := tables["attribution_mean_changes"]).empty:
        return []
    [years] = nearest_periods(table["return_period"], [100])
    rows = table.query("region == region.iloc[-1] and return_period == @years")
    rows = rows[rows["quantity"] == rows["quantity"].iloc[-1]]
    unit = "%" if rows["quantity"].iloc[0] == "level_percent" else labels.suffix
    amount, (low, high) = climates.labels.amount, climates.fitted
    changes = []
    for row in rows.itertuples():
        mean, lower, upper = as_precise_as(row.mean, row.lower, row.upper, sign="+")
        changes.append(f"{mean}{unit} ({lower} to {upper}) at {amount(row.covariate)}")
    text = (
        f"From {climates.name} at {amount(climates.reference)}, the {years:g}-year level changes "
        f"on average over the sites by {'; '.join(changes)}. In brackets are 95% confidence "
        "intervals."
    )
    if prior := climates.expected:
        text += (
            f" They combine the record with the expected change of {prior.change:+g}{unit} "
            f"(standard deviation {prior.sd:g}) for each {climates.labels.unit or 'unit'}."
        )
    elif _cannot_tell(rows, tables["attribution_levels"].query("return_period == @years")):
        text = (
            f"The record cannot tell how the levels change with {climates.name}. Give what physics "
            f"or a model expects as `attribution.expected`. {text}"
        )
    if not all(low <= value <= high for value in [climates.reference, *rows["covariate"]]):
        text += (
            f" The fitted years have {amount(low)} to {amount(high)}, so beyond that this is an "
            "extrapolation."
        )
    return [text]
