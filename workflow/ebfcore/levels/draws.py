"""Stored draws of GEV margins. They stand apart from their fits, and need no compiler."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.sizes import SHAPE_LIMITS, Link, split
from ebfcore.numerics.distributions import gev
from ebfcore.numerics.gev_mixture import mixture_level
from ebfcore.numerics.mcmc.diagnostics import all_chains
from ebfcore.numerics.quantiles import quantiles
from ebfcore.posterior.draws import Posterior
from ebfcore.runtime.parallel import slices
from ebfcore.runtime.storage import axes, optional

DRAWS_FOR_MEANS = 200
_FIELD_AXES = ("chain", "draw", "term", "site")
_VALUES_AT_ONCE = 100_000
# Standard Gumbel values, with chances of under one in a billion beyond either end.
GUMBEL = np.linspace(-3.2, 21.8, 201)


def _in_parts(draws: np.ndarray) -> list[slice]:
    """Slices of the first axis of `draws` that are small enough to be worked on at once."""
    return slices(len(draws), 1 + _VALUES_AT_ONCE // max(draws[0].size, 1))


def spans_of(terms: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The (end, site, term) least and most of (time, term) `terms` in (time, site) records."""
    seen = np.where(np.isfinite(values)[..., None], terms[:, None], np.nan)
    return np.array([np.fmin.reduce(seen), np.fmax.reduce(seen)])


@dataclass(frozen=True)
class Margins:
    """Draws of GEV parameters in the data's units; of minus the values, for minima.

    `location` and `log_scale` have a coefficient for each of `MarginInputs.terms`. All sites share
    a draw's `shape`, which is positive for a heavy tail. Levels lie between `lowest` and `highest`,
    so that amounts stop at zero.
    """

    FORMAT_VERSION: ClassVar[int] = 3
    # Whether the draws allow for sites of very different sizes, and for the errors that they share.
    IS_REGIONAL: ClassVar[bool] = False

    location: np.ndarray = axes("draw", "term", "site")
    log_scale: np.ndarray = axes("draw", "term", "site")
    shape: np.ndarray = axes("draw")
    lowest: float = -np.inf
    highest: float = np.inf

    def in_year(self, terms: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The (draw, site) GEV location, scale and shape in a year with these (term,) values."""
        shape = self.shape.reshape(len(self.shape), -1)
        return terms @ self.location, np.exp(terms @ self.log_scale), shape

    def level_at(self, gumbel: gev.Numbers, terms: np.ndarray) -> np.ndarray:
        """(draw, site) quantiles as rare as a standard Gumbel value, given a year's `terms`."""
        location, scale, shape = self.in_year(terms)
        level = location + scale * gev.from_gumbel(np.asarray(gumbel, scale.dtype), shape)
        return level.clip(self.lowest, self.highest)

    def return_level(self, return_period: float, terms: np.ndarray) -> np.ndarray:
        """(draw, site) return levels for a return period in years, in a year with these `terms`."""
        return self.level_at(gev.gumbel_quantile(1 - 1 / return_period), terms)

    def best(self) -> "Margins":
        """The draws over which to average any quantity for its point estimate: here, all."""
        return self

    def for_intervals(self) -> "Margins":
        """The draws whose quantiles are the confidence limits of levels: here, the same."""
        return self

    def warnings(self) -> list[str]:
        """Sentences with any reasons to distrust the fit."""
        return []

    def predictive_level(self, return_period: float, terms: np.ndarray) -> np.ndarray:
        """The (site,) predictive return levels, or design levels, in a year with these `terms`.

        Their annual exceedance probability, averaged over the draws, is 1 / `return_period`.
        """
        parameters = np.broadcast_arrays(*self.in_year(terms))
        parts = _in_parts(parameters[0].T)
        return np.concatenate(
            [mixture_level(return_period, *(one[:, part] for one in parameters)) for part in parts]
        ).clip(self.lowest, self.highest)

    def mean_levels(self, return_period: float, terms: np.ndarray) -> np.ndarray:
        """(year, site) point estimates of a return level, for (year, term) `terms`."""
        few = self.best().thinned(DRAWS_FOR_MEANS)
        return np.array([few.return_level(return_period, year).mean(axis=0) for year in terms])

    def at_sites(self, sites: np.ndarray) -> Self:
        """The draws at these site indices."""
        shape = self.shape[:, sites] if self.shape.ndim > 1 else self.shape
        location, log_scale = self.location[..., sites], self.log_scale[..., sites]
        return replace(self, location=location, log_scale=log_scale, shape=shape)

    def thinned(self, count: int) -> Self:
        """At most `count` of the draws, evenly spaced."""
        return self._at_draws(slice(None, None, -(-len(self.shape) // count)))

    def one_draw(self, index: int) -> Self:
        """The draw with this index, as margins of its own."""
        return self._at_draws(slice(index, index + 1))

    def _at_draws(self, chosen: slice) -> Self:
        location, log_scale = self.location[chosen], self.log_scale[chosen]
        return replace(self, location=location, log_scale=log_scale, shape=self.shape[chosen])


@dataclass(frozen=True)
class PooledMargins(Margins):
    """Antithetic draws of the method `pooled`, in which each site has its own shape.

    `location` and `log_scale` are their values where all further terms are zero, and their slopes
    there. In other years they follow the `link`, which in format 1 was always the identity.

    Attributes
    ----------
    link_centre, link_unit, link_growth, link_offset
        The fields of `Link`.
    n_unconverged
        The number of sites at which the fit was still moving when it stopped.
    own_sites, regional_fields
        The indices of the sites with a trend of their own, and their `fields` without it.
    own_spans
        The `spans_of` their records. Beyond those they change as their neighbours do.
    own_tails
        For each site, how far above its shape its own record puts the upper 95% limit, or 0.
    """

    IS_REGIONAL: ClassVar[bool] = True

    shape: np.ndarray = axes("draw", "site")
    link_centre: float = 0.0
    link_unit: float = 1.0
    link_growth: float = 0.0
    link_offset: float = 0.0
    n_unconverged: int = 0
    own_sites: np.ndarray = optional("own_site", kind=int)
    regional_fields: np.ndarray = optional("draw", "own_site", "field")
    own_spans: np.ndarray = optional("end", "own_site", "term")
    own_tails: np.ndarray = optional("site")

    @classmethod
    def none(cls, limits: tuple[float, float], link: Link, n_unconverged: int = 0) -> Self:
        """Margins with no draws yet, for `with_fields` or `with_own`."""
        nothing = np.empty(0)
        return cls(nothing, nothing, nothing, *limits, *link, n_unconverged)

    @property
    def link(self) -> Link:
        """The link between the pooled fields and the GEV parameters."""
        return Link(self.link_centre, self.link_unit, self.link_growth, self.link_offset)

    @cached_property
    def fields(self) -> np.ndarray:
        """The (draw, site, field) predictors before the `link`. Their median is the estimate."""
        fields = np.empty((*self.shape.shape, 2 * self.location.shape[1] + 1), self.shape.dtype)
        for part in _in_parts(fields):
            given = self.location[part], self.log_scale[part], self.shape[part, None]
            fields[part] = self.link.fields(np.concatenate(given, axis=1).mT)
        return fields

    def with_fields(self, fields: np.ndarray) -> "PooledMargins":
        """Other draws with the same link. The (draw, site, field) `fields` are overwritten."""
        for part in _in_parts(fields):
            fields[part] = self.link.parameters(fields[part].astype(float))
        location, log_scale, shape = split(fields)
        empty = PooledMargins.none((self.lowest, self.highest), self.link, self.n_unconverged)
        return replace(
            empty, location=location.mT, log_scale=log_scale.mT, shape=shape.clip(*SHAPE_LIMITS)
        )

    def with_own(
        self, fields: np.ndarray, sites: np.ndarray, own: np.ndarray, spans: np.ndarray
    ) -> "PooledMargins":
        """`with_fields`, but these site indices have their `own` fields, within their `spans`."""
        if not len(sites):
            return self.with_fields(fields)
        regional, fields[:, sites] = fields[:, sites], own
        found = self.with_fields(fields)
        return replace(found, own_sites=sites, regional_fields=regional, own_spans=spans)

    def regional(self) -> "PooledMargins":
        """The draws as they would be if no site had a trend of its own."""
        if not len(self.own_sites):
            return self
        fields = self.fields.copy()
        fields[:, self.own_sites] = self.regional_fields
        return self.with_fields(fields)

    def in_year(self, terms: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The (draw, site) GEV location, scale and shape in a year with these (term,) values."""
        fields = self.fields
        # One product gives both predictors, in the precision of the draws.
        design = np.pad(np.kron(np.eye(2), terms), [(0, 0), (0, 1)]).astype(fields.dtype)
        size, spread = np.tensordot(design, fields, (1, 2))
        if len(self.own_sites):
            beyond = terms - terms.clip(*self.own_spans)
            departures = split(fields[:, self.own_sites] - self.regional_fields)[0]
            size[:, self.own_sites] -= np.einsum("dst,st->ds", departures, beyond)
        return *self.link.location_and_scale(size, spread), self.shape

    @cached_property
    def _own_as_regional(self) -> "PooledMargins":
        """The `regional` draws at `own_sites` alone."""
        return self.with_fields(self.regional_fields.copy())

    def predictive_level(self, return_period: float, terms: np.ndarray) -> np.ndarray:
        """The (site,) design levels. A site's own trend may raise its level, but not lower it.

        One gauge's fall may be a fault, or a dam that a rare flood overtops.
        """
        level = super().predictive_level(return_period, terms)
        if len(sites := self.own_sites):
            regional = self._own_as_regional.predictive_level(return_period, terms)
            level[sites] = np.maximum(level[sites], regional)
        return level

    def at_sites(self, sites: np.ndarray) -> Self:
        """The draws at these site indices."""
        among_own = np.full(self.shape.shape[1], -1)
        among_own[self.own_sites] = np.arange(len(self.own_sites))
        own_sites = np.flatnonzero(among_own[sites] >= 0)
        kept = among_own[sites][own_sites]
        regional, spans = self.regional_fields[:, kept], self.own_spans[:, kept]
        some = super().at_sites(sites)
        if len(self.own_tails):
            some = replace(some, own_tails=self.own_tails[sites])
        return replace(some, own_sites=own_sites, regional_fields=regional, own_spans=spans)

    def _at_draws(self, chosen: slice) -> Self:
        return replace(super()._at_draws(chosen), regional_fields=self.regional_fields[chosen])

    @cached_property
    def _estimate(self) -> "PooledMargins":
        """The median of the draws' fields, as margins with one draw."""
        fields = quantiles(self.fields, 0.5)[None].astype(float)
        own = fields[:, self.own_sites]
        if len(self.own_sites):
            fields[:, self.own_sites] = quantiles(self.regional_fields, 0.5)
        return self.with_own(fields, self.own_sites, own, self.own_spans)

    def best(self) -> "PooledMargins":
        """The point estimate, as one draw. Under a heavy tail, a mean of draws is too high."""
        return self._estimate

    @cached_property
    def _widened(self) -> Margins:
        """The draws, with those above each site's median shape stretched to its `own_tails`."""
        sites, shape = np.flatnonzero(self.own_tails), self.shape.copy()
        errors = shape[:, sites] - quantiles(shape[:, sites], 0.5)
        stretch = self.own_tails[sites] / quantiles(errors, 0.975).clip(1e-6)
        shape[:, sites] += errors.clip(0) * (stretch - 1).clip(0)
        widened = replace(self, shape=shape.clip(*SHAPE_LIMITS))
        # The fields of size and spread are the same, and large.
        vars(widened)["fields"] = self.fields
        return widened

    def for_intervals(self) -> Margins:
        """The draws, with room for a heavier tail at sites whose own records suggest one.

        On held-out years that evidence makes estimates and design levels worse, so they ignore it.
        """
        return self._widened if self.own_tails.any() else self

    def warnings(self) -> list[str]:
        """A sentence if the fit has not converged."""
        text = (
            f"The pooled fit has not converged at {self.n_unconverged:,} of its sites, so do not "
            "rely on its levels. Act on the screening's findings, and lower any `gev.threshold`."
        )
        return [text] if self.n_unconverged else []


@dataclass(frozen=True)
class GevPosterior(Posterior):
    """MCMC draws of the joint model of GEV margins and positive stable effects.

    Attributes
    ----------
    rhat, ess
        Of the shape, and then of each site's 10-year level in the first and in the last year.
    deviation
        The Gaussian processes' standard deviations, for location and for log scale.
    """

    rhat: np.ndarray = axes("monitored")
    ess: np.ndarray = axes("monitored")
    location: np.ndarray = axes(*_FIELD_AXES, group="posterior")
    log_scale: np.ndarray = axes(*_FIELD_AXES, group="posterior")
    shape: np.ndarray = axes("chain", "draw", group="posterior")
    range: np.ndarray = axes("chain", "draw", group="posterior")
    deviation: np.ndarray = axes("chain", "draw", "parameter", "term", group="posterior")

    def margins(self) -> Margins:
        """The draws of the GEV parameters, with the chains joined."""
        return Margins(all_chains(self.location), all_chains(self.log_scale), self.shape.ravel())

    def all_labels(self, inputs: MarginInputs) -> dict[str, np.ndarray]:
        """The coordinates of each axis of a fit to `inputs`, for `storage.save`."""
        named = {"term": inputs.term_names, "parameter": ["location", "log_scale"]}
        arrays = {axis: np.array(names) for axis, names in named.items()}
        return self.labels(inputs.data.time) | arrays | {"site": inputs.data.site}


def quantile_table(margins: Margins, terms: np.ndarray, gumbel: np.ndarray = GUMBEL) -> np.ndarray:
    """The (entry, site) estimates of the quantiles that are as rare as standard `gumbel` values.

    They are for a year with these `terms`, in the sign of the fit.
    """
    best = margins.best().thinned(DRAWS_FOR_MEANS)
    return np.array([best.level_at(value, terms).mean(axis=0) for value in gumbel])
