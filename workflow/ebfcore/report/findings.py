"""An analysis's results and warnings, in plain sentences."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ebfcore.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.mcmc.diagnostics import RHAT_LIMIT
from ebfcore.plots.style import METHOD_STYLES

Tables = Mapping[str, pd.DataFrame]
_SAMPLED_SITES = 300
_ACCEPTABLE_COVERAGE = (0.85, 0.95)


def _score(table: pd.DataFrame, method: str, size: int, name: str) -> pd.Series | None:
    rows = table[(table["method"] == method) & (table["L"] == size) & (table["score"] == name)]
    return rows.iloc[0] if len(rows) else None


def _reach(data: Dataset, basis: Basis) -> str:
    sample = np.arange(0, len(data.site), 1 + len(data.site) // _SAMPLED_SITES)
    distance = data.distances(sample)
    chance = 2 - basis.extremal_coefficients(sample)
    distinct = sample[:, None] != np.arange(len(data.site))
    near, far = np.quantile(distance[distinct], [0.05, 0.9])
    close, remote = (chance[distinct & side].mean() for side in (distance <= near, distance >= far))
    return (
        f"When one site has a rare extreme, another within {near:.3g} {data.distance_unit} has one "
        f"in the same year with a chance of {close:.0%}. Beyond {far:.3g} {data.distance_unit}, "
        f"the chance is {remote:.0%}."
    )


def _comparison(tables: Tables, size: int) -> Iterator[str]:
    in_units = (tables["scores"]["score"] == "mad_data").any()
    name, scale = (
        ("mad_data", "in the data's units") if in_units else ("mad", "on the unit Fréchet scale")
    )
    own = _score(tables["scores"], "ebf", size, name)
    gap = _score(tables["score_differences"], "gkf", size, name)
    if own is None or gap is None:
        return
    verdict = "the difference is within chance"
    if abs(gap["mean"]) > 2 * gap["se"]:
        verdict = (
            "the empirical functions are better" if gap["mean"] > 0 else "the kernels are better"
        )
    yield (
        f"Held-out values are predicted with a mean absolute error of {own['mean']:.3g} {scale}. "
        f"Gaussian kernels, which assume the same dependence everywhere, give "
        f"{own['mean'] + gap['mean']:.3g}: {verdict}."
    )


def findings(data: Dataset, basis: Basis, tables: Tables) -> list[str]:
    """The main results of one period, whose rows `tables` holds."""
    choice, shares = tables["recommendation"].iloc[0], basis.contributions
    shown = (
        ""
        if choice["L"] == basis.n_functions
        else f" The maps show L = {basis.n_functions}, as configured."
    )
    return [
        _reach(data, basis),
        f"alpha, the weight of purely local noise, is {basis.alpha:.2f} on a scale from 0 (none) "
        "to 1 (sites are independent).",
        f"We recommend L = {choice['L']} basis functions: {choice['reason']}.{shown}",
        f"The leading function contributes {shares[0]:.0%}, and is highest at site "
        f"{data.site[basis.values[:, 0].argmax()]}.",
        *_comparison(tables, basis.n_functions),
    ]


def fit_warnings(basis: Basis, tables: Tables) -> Iterator[str]:
    """Reasons to distrust one period's fits."""
    chains = tables["convergence"]
    if len(failed := chains[chains["max_rhat"] > RHAT_LIMIT]):
        which = ", ".join(
            dict.fromkeys(
                f"{METHOD_STYLES[m]['label']} with L = {size}"
                for m, size in failed[["method", "L"]].to_numpy()
            )
        )
        yield (
            f"{len(failed)} of {len(chains)} MCMC runs have not converged ({which}): R-hat reaches "
            f"{failed['max_rhat'].max():.3f}, and should be below {RHAT_LIMIT}. Their scores may "
            "be off. Raise `mcmc.max_doublings`."
        )
    if not basis.converged:
        yield "The basis was still improving when its fit stopped. Try a smaller L."
    coverage = _score(tables["scores"], "ebf", basis.n_functions, "coverage90")
    if (
        coverage is not None
        and not _ACCEPTABLE_COVERAGE[0] <= coverage["mean"] <= _ACCEPTABLE_COVERAGE[1]
    ):
        fault = "too narrow" if coverage["mean"] < 0.9 else "wider than they need be"
        yield (
            f"The EBF model's 90% intervals cover {coverage['mean']:.0%} of held-out values, so "
            f"they are {fault}. This does not affect the maps."
        )
