"""Joint risk and its check, in plain sentences."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.report.sentences import Tables, interval
from ebfcore.risk import pairs
from ebfcore.risk.joint import QUOTED_MODEL
from ebfcore.runtime.wording import rounded

# An interval that is wider than this factor, or reaches rarer chances than this, has no lower end.
_WIDEST_FACTOR, _RAREST = 50, 1e-4


def _years(chance: float) -> str:
    return rounded(1 / chance, 2)


def _pair_chance(found: pairs.PairChance) -> str:
    if np.isnan(found.chance):
        return "the record has too few such years to tell"
    if not found.is_beyond_luck:
        return "the record cannot tell the sites from independent ones"
    low, high = np.clip([found.chance - 2 * found.error, found.chance + 2 * found.error], 0, 1)
    return f"it did so {found.chance:.0%} of the time (95% interval {low:.0%} to {high:.0%})"


def reach(data: Dataset) -> str:
    """How often near sites, and far ones, were hit in the same year."""
    near, far = pairs.near_and_far(data)
    return (
        f"When one site passed its {pairs.RETURN_PERIOD}-year level, did another in the same year? "
        f"Within {data.distance_in_words(near.distance)}, {_pair_chance(near)}. Beyond "
        f"{data.distance_in_words(far.distance)}, {_pair_chance(far)}. Luck alone would give about "
        f"{1 / pairs.RETURN_PERIOD:.0%}."
    )


def _how_often(row: pd.Series) -> str:
    most, least = _years(row["upper"]), row["lower"]
    if least < max(row["upper"] / _WIDEST_FACTOR, _RAREST):
        return f"less often than once in {most} years; the record cannot tell how much less"
    return f"once in {most} to {_years(least)} years (best estimate {_years(row['probability'])})"


def _roughly(row: pd.Series) -> str:
    if row["probability"] < 1e-6 or row["probability"] <= 3 * row["se"]:
        return "almost never"
    return f"once in {_years(row['probability'])} years"


def _quarter(rows: pd.DataFrame) -> pd.DataFrame:
    """By model, a region's rows for a quarter of its sites."""
    return rows[rows["k"] == max(-(-rows["k"].max() // 4), 2)].set_index("model")


def _by_region(risk: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows for the longest return period, of the regions with more than one site."""
    longest = risk[risk["return_period"] == risk["return_period"].max()]
    return {
        str(name): rows
        for name, rows in longest.groupby("region", sort=False)
        if rows["k"].max() > 1
    }


def _chance(region: str, rows: pd.DataFrame) -> str:
    quoted = _quarter(rows).loc[QUOTED_MODEL]
    return (
        f'In the region "{region}", '
        f"at least {quoted['k']:,} of the {rows['k'].max():,} sites pass their "
        f"{quoted['return_period']:g}-year level in the same year {_how_often(quoted)}."
    )


def _regions(risk: pd.DataFrame) -> Iterator[str]:
    for region, rows in _by_region(risk).items():
        at_k = _quarter(rows)
        yield (
            f"{_chance(region, rows)} For comparison, the EBF model alone says "
            f"{_roughly(at_k.loc['ebf'])}, a Gaussian copula {_roughly(at_k.loc['gaussian'])}, and "
            f"independence {_roughly(at_k.loc['independent'])}."
        )


def risk_answer(tables: Tables) -> str:
    """The chance of a disaster in the user's first region, or else over all sites."""
    return _chance(*next(iter(_by_region(tables["joint_risk"]).items())))


def _leaning(model: pd.DataFrame) -> str:
    share = model.set_index("parameter").loc["stable_share"]
    way = "lasts" if share["estimate"] > 0.5 else "fades"
    if share["lower"] > 0.5 or share["upper"] < 0.5:
        verdict = f"The data say firmly that most dependence {way} as events get rarer"
    elif share["upper"] - share["lower"] > 0.85:
        verdict = "The data cannot tell whether dependence lasts or fades as events get rarer"
    else:
        verdict = f"The data lean towards dependence that {way} as events get rarer, but not firmly"
    return (
        f"{verdict}: the max-stable share of the model `adaptive`, from which these chances come, "
        f"is {interval(share)}, on a scale from 0 (all fades) to 1 (all lasts). The same year need "
        "not mean the same storm."
    )


def risk_findings(data: Dataset, tables: Tables) -> list[str]:
    """Sentences on pairs of sites, on each region, and on which way the data lean."""
    return [reach(data), *_regions(tables["joint_risk"]), _leaning(tables["joint_risk_model"])]
