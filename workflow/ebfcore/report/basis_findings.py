"""The basis functions and the predictions that come from them, in plain sentences."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.data.source import NO_LABELS, Labels
from ebfcore.dependence.basis import Basis
from ebfcore.dependence.shrinkage import N_NEAR
from ebfcore.io.remarks import some_of
from ebfcore.numerics.mcmc.diagnostics import RHAT_LIMIT
from ebfcore.plots.style import METHOD_STYLES
from ebfcore.report.sentences import Tables, interval
from ebfcore.runtime.tables import FIT
from ebfcore.runtime.wording import rounded
from ebfcore.scoring.pair_scores import BASELINE
from ebfcore.scoring.scores import nearest_calibrated_size
from ebfcore.scoring.selection import CALIBRATED_COVERAGE

_STABLE_CORRELATION = 0.7
# Ratios of a basis's held-out error to that of the curve of distance.
_CLEARLY_BETTER, _CLEARLY_WORSE = 0.95, 1.05


def _dependence(parameters: pd.DataFrame) -> Iterator[str]:
    """Sentences on alpha, and on any change since the first period."""
    rows = parameters.set_index("parameter")
    yield (
        f"alpha, the weight of purely local noise, is {interval(rows.loc['alpha'])} on a scale "
        "from 0 (none) to 1 (sites are independent)."
    )
    if "alpha_change" in rows.index:
        change = rows.loc["mean_coefficient_change"]
        verdict = "The data cannot tell whether dependence has changed"
        if change["lower"] * change["upper"] > 0:
            verdict = f"Dependence is {'stronger' if change['upper'] < 0 else 'weaker'}"
        yield (
            f"{verdict}: against the first period, the mean extremal coefficient changes by "
            f"{interval(change, '+.2f')}, and alpha by "
            f"{interval(rows.loc['alpha_change'], '+.2f')}."
        )


def method_comparison(
    tables: Tables, basis: Basis, labels: Labels = NO_LABELS
) -> dict[str, Any] | None:
    """The cross-validation errors and coverage of each method; None with no folds.

    It has the `size` at which they are compared, which is the L nearest to that of `basis`; the
    errors' `scale` in words; and `rows` with label, mad, crps and coverage, by method.
    """
    if tables["scores"].empty:
        return None
    size = nearest_calibrated_size(tables["scores"][FIT].to_numpy().tolist(), basis.n_functions)
    means = tables["scores"][tables["scores"]["L"] == size].pivot(
        index="method", columns="score", values="mean"
    )
    unit = labels.unit or "the data's units"
    units = "_data" if "mad_data" in means else ""
    rows = {
        method: {
            "label": style["label"],
            "mad": means.at[method, f"mad{units}"],
            "crps": means.at[method, f"crps{units}"],
            "coverage": means.at[method, "coverage90"],
        }
        for method, style in METHOD_STYLES.items()
        if method in means.index
    }
    return {
        "size": size,
        "scale": f"in {unit}" if units else "on the unit Fréchet scale",
        "rows": rows,
    }


def prediction_details(tables: Tables, basis: Basis, labels: Labels) -> Iterator[str]:
    """Sentences on the recommended method of prediction, and on filled gaps and ungauged places."""
    if (comparison := method_comparison(tables, basis, labels)) is None:
        return
    choice = tables["recommendation"].iloc[0]
    best, none = comparison["rows"][choice["method"]], comparison["rows"]["independent"]
    yield (
        f"For prediction we recommend `{choice['method']}`: {choice['method_reason']}. Its mean "
        f"absolute error is {rounded(best['mad'])} {comparison['scale']}, against "
        f"{rounded(none['mad'])} with no spatial information, and its 90% prediction "
        f"intervals cover {best['coverage']:.0%}."
    )
    if len(filled := tables["filled"]):
        yield (
            f"{len(filled):,} missing values were filled by `{filled['method'].iloc[0]}`, with "
            "prediction intervals, in `tables/filled.csv`."
        )
    if len(places := tables["places"]):
        yield (
            f"Predictions at {places['site'].nunique():,} ungauged places are in "
            "`tables/places.csv`."
        )


def dependence_details(
    data: Dataset, basis: Basis, alpha: pd.DataFrame, tables: Tables, labels: Labels
) -> list[str]:
    """Sentences on `alpha`, on any recommended L, and on the mapped `basis`'s first function."""
    size = f"There are L = {basis.n_functions} basis functions."
    if "recommendation" in tables:
        choice = tables["recommendation"].iloc[0]
        size = f"We recommend L = {choice['L']} basis functions: {choice['L_reason']}."
        if choice["L"] != basis.n_functions:
            size += f" The maps show L = {basis.n_functions}, as configured."
    share = basis.independent_shares.mean()
    of_share = f" The sites' independent shares average {share:.0%}." if share else ""
    return [
        *_dependence(alpha),
        f"{size} The leading one contributes {basis.contributions[0]:.0%}, and is highest at "
        f"{labels.site(data.site[basis.values[:, 0].argmax()])}.{of_share}",
    ]


def against_distance(tables: Tables, basis: Basis) -> tuple[str, pd.Series] | None:
    """How the mapped `basis` compares with a curve of distance, and the ratios of their errors."""
    rows = tables["pair_scores"][tables["pair_scores"]["L"] == basis.n_functions]
    errors = rows.pivot(index="pairs", columns="method", values="mse")
    if len(errors) < 2:
        return None
    ratios = errors["ebf"] / errors[BASELINE]
    if ratios.max() > _CLEARLY_WORSE:
        return "worse than" if ratios.min() > _CLEARLY_BETTER else "in part worse than", ratios
    return "better than" if ratios.min() < _CLEARLY_BETTER else "about as well as", ratios


def held_out_pairs(tables: Tables, basis: Basis) -> str:
    """A sentence on how the mapped `basis` fares against a curve of distance, in `pair_scores`."""
    if not (found := against_distance(tables, basis)):
        return "The sites share too few years to test their dependence on held-out ones."
    verdict, ratios = found
    return (
        f"On held-out years, the basis tells who is hit together {verdict} a plain curve of "
        f"distance: the squared error of its extremal coefficients is {ratios['near']:.2f} times "
        f"the curve's among each site's {N_NEAR} nearest, and {ratios['all']:.2f} times over all "
        "pairs."
    )


def stability_answer(tables: Tables, basis: Basis) -> str:
    """A sentence on which mapped functions are steady enough, under the bootstrap, to interpret."""
    if "stability" not in tables:
        return (
            "With `folds: 0` their stability was not tested. A few decades seldom fix any one "
            "function, so do not interpret their shapes."
        )
    correlations = tables["stability"].groupby("component")["correlation"].first()[: basis.n_shown]
    unstable = correlations.index[correlations < _STABLE_CORRELATION].tolist()
    if not unstable:
        return "Every function shown keeps its shape when the years are resampled."
    return (
        f"Do not interpret the shape of EBF {some_of(unstable, 40)}, which changes when the years "
        "are resampled. The dependence that all the functions describe together is firmer."
    )


def prediction_warnings(tables: Tables, basis: Basis) -> Iterator[str]:
    """Warnings of unconverged chains, and of prediction intervals with poor coverage."""
    chains = tables["convergence"]
    if len(failed := chains[chains["max_rhat"] > RHAT_LIMIT]):
        fits = dict.fromkeys(
            f"`{m}` with L = {size}" for m, size in failed[["method", "L"]].to_numpy()
        )
        yield (
            f"{len(failed)} of {len(chains)} MCMC runs have not converged ({', '.join(fits)}): "
            f"R-hat reaches {failed['max_rhat'].max():.3f}, and should be below {RHAT_LIMIT}. "
            "Their results may be off. Raise `mcmc.max_doublings`, or for GEV margins "
            "`gev.mcmc.max_doublings`."
        )
    if (comparison := method_comparison(tables, basis)) is not None:
        used = {
            tables["recommendation"]["method"].iloc[0],
            *tables["filled"]["method"],
            *tables["places"]["method"],
        }
        for method in sorted(used):
            coverage = comparison["rows"][method]["coverage"]
            if not CALIBRATED_COVERAGE[0] <= coverage <= CALIBRATED_COVERAGE[1]:
                yield (
                    f"The 90% prediction intervals of `{method}` cover {coverage:.0%} of "
                    "held-out values, so do not take them at face value."
                )
