"""The table from which an engineer takes a design level, at sites and at ungauged places."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.levels.lmoments import sample_lmoments
from ebfcore.numerics.distributions import gev

_USUAL_RETURN_PERIODS = (2, 5, 10, 20, 50, 100, 200, 500, 1000)


def design_periods(asked: Iterable[float], threshold: float | None) -> list[float]:
    """The `asked` return periods, and the usual ones that do not lie below a `threshold`."""
    usual = [years for years in _USUAL_RETURN_PERIODS if 1 - 1 / years >= (threshold or 0)]
    return sorted({*usual, *asked})


def nearest_periods(return_periods: Iterable[float], targets: Sequence[float]) -> list[float]:
    """Those of the return periods that are nearest, by ratio, to each of the `targets`, sorted."""
    offered = sorted(set(return_periods))
    return sorted({min(offered, key=lambda T: abs(np.log(T / target))) for target in targets})


def design_table(data: Dataset, at_sites: pd.DataFrame, at_places: pd.DataFrame) -> pd.DataFrame:
    """The table `design_levels`, from `return_levels` at the sites of `data` and at places.

    It gains the columns `ungauged`, `annual_probability`, and `at_site`: the level of a stationary
    GEV distribution with the site's sample L-moments.
    """
    sites = pd.Index(data.site).get_indexer(at_sites["site"])
    parameters = (values[sites] for values in sample_lmoments(data.values).gev())
    at_site = gev.quantile(1 - 1 / at_sites["return_period"].to_numpy(), *parameters)
    parts = [at_sites.assign(ungauged=False, at_site=data.to_user_sign(at_site))]
    parts += [at_places.assign(ungauged=True, at_site=np.nan)] if len(at_places) else []
    table = pd.concat(parts).assign(annual_probability=lambda rows: 1 / rows["return_period"])
    first = ["time", "site", "ungauged", "return_period", "annual_probability"]
    return table[[*first, "mean", "lower", "upper", "predictive", "at_site", "extrapolated"]]


def by_return_period(design: pd.DataFrame) -> pd.DataFrame:
    """The table `design_levels` with a row for each site, and return periods across."""
    keys = ["period", "time", "site", "ungauged"]
    wide = design.pivot(index=keys, columns="return_period", values=["predictive", "mean"])
    names = {"predictive": "design", "mean": "estimate"}
    wide.columns = [f"{names[column]}_{years:g}yr" for column, years in wide.columns]
    return design[[*keys, "extrapolated"]].drop_duplicates().join(wide, on=keys)
