"""The dissertation's Bayesian GEV margins as a `LevelModel`."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.levels.bayes.fitting import field_prior, fit_gev
from ebfcore.levels.bayes.recalibration import final_margins, stacked_fields
from ebfcore.levels.draws import GevPosterior, Margins
from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.results import AtPlaces, PeriodMargins, Streams
from ebfcore.levels.sizes import is_mappable, limits_of
from ebfcore.levels.summaries import network_draws, parameter_table
from ebfcore.numerics.geometry import interpolate
from ebfcore.numerics.mcmc.diagnostics import RHAT_LIMIT, rhat_and_ess
from ebfcore.numerics.mcmc.fields import draw_at_places
from ebfcore.numerics.mcmc.settings import ChainSettings


@dataclass(frozen=True)
class BayesianFit(PeriodMargins):
    """One period's fit by MCMC. `fitted` has the draws of `chains`, after any recalibration."""

    chains: GevPosterior = field(kw_only=True)

    def at_places(self, rng: np.random.Generator, rough: bool) -> AtPlaces:
        """A predictor of the margins at ungauged places. `rough` has no effect.

        The sampled fields are drawn there from their spatial prior, given their values at the
        sites. Their correction by `recalibrate` is interpolated. Each place follows its marginal
        posterior; the draws are not joint over places.
        """
        prior, known = field_prior(self.inputs), stacked_fields(self.chains.margins())
        corrections = (stacked_fields(self.fitted) - known).reshape(-1, known.shape[3]).T
        deviation, ranges = (
            self.chains.deviation.reshape(known.shape[:3]),
            self.chains.range.ravel(),
        )
        # Every batch of places gets the same random numbers, or a grid would show seams.
        seed = rng.integers(2**63)

        def predict(places: Dataset, covariates: np.ndarray) -> Margins:
            points, same = places.euclidean_points(), np.random.default_rng(seed)
            correction = interpolate(corrections, self.inputs.data.euclidean_points(), points).T
            fields = correction.reshape(*known.shape[:3], len(points)) + draw_at_places(
                prior, known[..., prior.sources], deviation, ranges, points, covariates, same
            )
            return replace(self.fitted, location=fields[:, 0], log_scale=fields[:, 1])

        return predict

    def parameters(self, start: int, end: int) -> pd.DataFrame:
        """The `network_draws`, the fields' range and the model's alpha, as a table.

        R-hat and ESS are those of the chains, before any recalibration adds its independent noise.
        """
        ranges = {} if self.inputs.settings.kernels else {"range": self.chains.range.ravel()}

        def quantities(margins: Margins) -> dict[str, np.ndarray]:
            """The (draw,) values of each parameter of the table, by name."""
            return network_draws(self.inputs, margins) | ranges

        table = parameter_table(quantities, self.fitted)
        sampled = np.column_stack(list(quantities(self.chains.margins()).values()))
        table["rhat"], table["ess"] = rhat_and_ess(sampled.reshape(*self.chains.shape.shape, -1))
        alpha = pd.DataFrame({"parameter": ["gev_alpha"], "estimate": self.chains.alpha})
        return pd.concat([table, alpha])

    def stages(self) -> dict[str, Margins]:
        """The margins of the joint model, and the final ones."""
        return {"joint": self.chains.margins(), "final": self.fitted}

    def warnings(self) -> list[str]:
        """Sentences on chains that have not converged, and on sites of very different sizes."""
        found = []
        if (worst := np.nanmax(self.chains.rhat)) > RHAT_LIMIT:
            found.append(
                f"The chains behind the return levels have not converged: R-hat reaches "
                f"{worst:.3f}, and should be below {RHAT_LIMIT}. Raise `gev.mcmc.max_doublings`."
            )
        if not is_mappable(self.inputs.data):
            found.append(
                "The sites differ in size by orders of magnitude, which the Bayesian margins do "
                "not allow for. Try `gev: {method: pooled}`."
            )
        return found


@dataclass(frozen=True)
class Bayesian:
    """GEV margins and positive stable effects, sampled together.

    Attributes
    ----------
    name
        `ebf` or `gkf`, as published, or `ebf_calibrated`, whose margins are then recalibrated.
    basis, alpha
        The basis functions of the joint model, and the alpha that it is fitted with.
    streams
        `streams(part)` gives the generator of a fit's chains, and `streams(part, "final")` that of
        its recalibration.
    """

    name: str
    basis: Basis
    alpha: float
    chain_settings: ChainSettings
    streams: Streams

    def fit(self, inputs: MarginInputs, part: str = "") -> BayesianFit:
        """Run the chains on `inputs`, and log whether they have converged."""
        basis = self.basis.for_prediction(self.alpha)
        chains = fit_gev(inputs, basis, self.chain_settings, self.streams(part))
        chains.log_convergence(self.name)
        rng = self.streams(part, "final")
        margins = final_margins(self.name, chains.margins(), inputs, self.basis, rng)
        lowest, highest = limits_of(inputs.data)
        return BayesianFit(inputs, replace(margins, lowest=lowest, highest=highest), chains=chains)
