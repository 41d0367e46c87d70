"""The public Python interface: the workflow's answers for one period, without Snakemake."""

import contextlib
import copy
import inspect
import math
import os
from collections.abc import Iterable, Iterator
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast
from warnings import warn

import numpy as np
import pandas as pd
import xarray as xr

from ebfcore.dependence.basis import Basis
from ebfcore.errors import InputError
from ebfcore.io.regions import WHOLE_REGION
from ebfcore.pipeline import durations as by_duration
from ebfcore.pipeline import events, levels, reading, risk, tiles
from ebfcore.pipeline.arguments import run_from_arguments
from ebfcore.pipeline.checks import overviews, regions
from ebfcore.pipeline.dependence import mapped_basis
from ebfcore.pipeline.findings import warnings_on
from ebfcore.pipeline.finished import FinishedRun
from ebfcore.pipeline.steps import TABLES, Run
from ebfcore.report.finding import Topic
from ebfcore.report.warnings import on_places, on_sites_left_out
from ebfcore.risk.check import misfit_warnings
from ebfcore.risk.events import check_memory, events_in_memory
from ebfcore.risk.joint import conditional_table, together_table
from ebfcore.runtime import progress as progress_bars
from ebfcore.runtime.parallel import threads
from ebfcore.settings.analysis import MAX_RETURN_PERIOD, Analysis
from ebfcore.settings.base import as_list
from ebfcore.settings.schema import check_against_schema, plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ReturnPeriods = float | Iterable[float] | None
_OWN_FRAMES = (__file__, contextlib.__file__)


class Fit:
    """One period's analysis, from `ebfcore.fit` or `ebfcore.open_run`.

    Each part is fitted, or read, when it is first needed. A method issues the report's warnings on
    its subject the first time that it is called.
    """

    def __init__(self, run: Run, period: str, progress: bool) -> None:
        self._run, self._period, self._progress = run, period, progress
        self._sites = pd.Index(reading.maxima(run, period).site, name="site")
        self._issued: set[str] = set()

    def __repr__(self) -> str:
        years = reading.maxima(self._run, self._period).time
        return f"<Fit: {len(self._sites)} sites, {years.min()} to {years.max()}>"

    @contextlib.contextmanager
    def _answering(self, *topics: Topic) -> Iterator[tuple[Run, str]]:
        """Yield the run and period, to work on with all cores; then warn on the `topics`."""
        with _working(self._progress):
            yield self._run, self._period
            for topic in topics:
                self._warn(warnings_on(self._run, self._period, topic))

    def _warn(self, warnings: Iterable[str]) -> None:
        """Issue those of the `warnings` that this fit has not issued yet, at the user's call."""
        for warning in warnings:
            if warning not in self._issued:
                is_ours = [one.filename in _OWN_FRAMES for one in inspect.stack(context=0)]
                warn(warning, stacklevel=1 + is_ours.index(False))
                self._issued.add(warning)

    def _basis(self) -> Basis:
        with self._answering("dependence") as (run, period):
            return mapped_basis(run, period)

    def _indices(self, sites: Iterable[Any], or_places: bool = True) -> np.ndarray:
        """The sorted positions of these ids, among the gauges and then the places of `predict_at`.

        Raises InputError for an unknown one.
        """
        ids = list(map(str, sites))
        found = risk.region_indices(self._run, self._period, {"": ids}).get("", np.arange(0))
        found = found if or_places else found[found < len(self._sites)]
        if unknown := set(ids).difference(self._ids[found]):
            raise InputError(f"There is no site {min(unknown)!r} in this fit. See `basis.index`.")
        return found

    @property
    def _ids(self) -> np.ndarray:
        return risk.joint_sites(self._run, self._period).site

    def _return_periods(self, given: ReturnPeriods) -> list[float]:
        """The `given` return periods in rising order, once checked; or else the settings'."""
        if given is None:
            return self._run.settings.return_periods
        years = np.array(list(given) if isinstance(given, Iterable) else [given])
        is_numbers = years.dtype.kind in "iuf" and years.size > 0
        if not (is_numbers and np.all((years > 1) & (years <= MAX_RETURN_PERIOD))):
            raise InputError(
                "`return_periods` must be numbers of years above 1, and at most "
                f"{MAX_RETURN_PERIOD:,}, not {given!r}."
            )
        return list(np.unique(years).tolist())

    @property
    def alpha(self) -> float:
        """The moment estimate of the nugget, from 0 (none) to 1 (independent sites)."""
        return self._basis().alpha

    @property
    def basis(self) -> pd.DataFrame:
        """The basis functions: sites by components, largest contribution first.

        A row sums to one, less the site's `independent_share`.
        """
        basis = self._basis()
        components = pd.RangeIndex(1, basis.n_functions + 1, name="component")
        return pd.DataFrame(basis.values, self._sites, components, copy=True)

    @property
    def independent_share(self) -> pd.Series:
        """By site, the share of its extremes that it has in common with no other, from 0 to 1."""
        return pd.Series(self._basis().independent_shares, self._sites, name="share")

    def extremal_coefficients(self, site: str) -> pd.Series:
        """The fitted coefficient of one site with all: 1 is always together, 2 independent."""
        [row] = self._basis().extremal_coefficients(self._indices([site], or_places=False))
        return pd.Series(row, self._sites, name=str(site))

    def table(self, name: str) -> pd.DataFrame:
        """This period's rows of the workflow's table of that name, such as "attribution".

        It is computed, unless a run that was opened has it.
        """
        if name not in TABLES:
            raise InputError(
                f"There is no table {name!r}. Choose among: {', '.join(sorted(TABLES))}."
            )
        with self._answering(cast(Topic, TABLES[name].topic)) as (run, period):
            return tiles.rows_at_every_site(run, period, name).reset_index(drop=True).copy()

    def screening(self) -> pd.DataFrame:
        """Likely mistakes in the records, and notes. It fits the margins, to check them too.

        Returns
        -------
        The table `screening`. A `detail` ends with any `drop` or `exclude` that would act on it.
        """
        topics: list[Topic] = ["levels"] if self._run.settings.levels else []
        with self._answering(*topics):
            return self.table("screening")

    def return_levels(self, return_periods: ReturnPeriods = None, at: Any = None) -> pd.DataFrame:
        """Return levels in the first and the last year, or in the years of `gev.times`.

        Parameters
        ----------
        return_periods
            In years. By default, those of the settings.
        at
            Ungauged places, as a DataFrame or a path in the form of `sites`, with any site
            covariates. By default, the sites.

        Returns
        -------
        The columns of the table `return_levels`, from `time` on, in the data's units and sign.
        Design for `predictive`. Places also have `extrapolated`, with a reason to doubt them.
        """
        years = self._return_periods(return_periods)
        with self._answering("levels") as (run, period):
            if at is None:
                return tiles.levels_at_every_site(run, period, years)
            table = levels.levels_at_places(run, period, *reading.read_ungauged(run, at), years)
            self._warn(on_places(table, levels.place_scores.of(run, period)))
            return table

    def duration_levels(
        self,
        return_periods: ReturnPeriods = None,
        durations: str | Iterable[str] | None = None,
        at: Any = None,
    ) -> pd.DataFrame:
        """Depth-duration-frequency curves. Each call fits the durations other than the main one.

        Parameters
        ----------
        return_periods, at
            As for `return_levels`.
        durations
            Such as ["90min", "6h"], between the shortest and the longest of the analysis. By
            default, those of the settings.

        Returns
        -------
        The columns of the table `duration_levels`, from `time` on.
        """
        years = self._return_periods(return_periods)
        if not reading.maxima_by_duration(self._run):
            raise InputError("The data have one duration. Set `durations`, such as ['1h', '24h'].")
        wanted = None if durations is None else list(map(str, as_list(plain(durations))))
        with self._answering("levels") as (run, period):
            places = (None, np.empty(0)) if at is None else reading.read_ungauged(run, at)
            table = by_duration.curves(run, period, years, places, wanted)[0]
            if at is not None:
                table = table[table["ungauged"]].reset_index(drop=True)
                self._warn(on_places(table, levels.place_scores.of(run, period)))
            return table

    def _region(self, sites: Iterable[Any] | None) -> tuple[str, list[str]]:
        """The name and site ids of a region. Unless the settings have it, its name is "sites"."""
        named = regions(self._run)
        if sites is None:
            return WHOLE_REGION, named[WHOLE_REGION]
        members = risk.region_indices(self._run, self._period, named)
        if isinstance(sites, str) and sites in named and sites not in self._ids:
            sites = self._ids[members.get(sites, [])]
        found = self._indices([sites] if isinstance(sites, str) else sites)
        if not len(found):
            raise InputError("`sites` is empty. List some ids, or leave it out for all sites.")
        known = (name for name in members if np.array_equal(members[name], found))
        return next(known, "sites"), self._ids[found].tolist()

    def _region_risk(
        self, sites: Iterable[Any] | None, return_periods: ReturnPeriods, by_storm: bool
    ) -> pd.DataFrame:
        """The rows of `joint_risk` or `storm_risk`, with warnings on a region that is new."""
        with self._answering("storms" if by_storm else "risk") as (run, period):
            (name, ids), years = self._region(sites), self._return_periods(return_periods)
            if name not in regions(run):
                check = risk.check(run, period, {name: ids}, by_storm)
                self._warn(misfit_warnings(check[check["region"] == name], by_storm))
            return risk.chances(run, period, {name: ids}, years, by_storm).drop(columns="region")

    def joint_risk(
        self, sites: Iterable[Any] | None = None, return_periods: ReturnPeriods = None
    ) -> pd.DataFrame:
        """The annual probability that at least k of some sites exceed their return level.

        Parameters
        ----------
        sites
            The ids of gauges or of `predict_at`, or the name of one of the `regions`. By default,
            all gauges.
        return_periods
            Of the levels, in years. By default, those of the settings.

        Returns
        -------
        The columns of the table `joint_risk`, from `model` on. Use the rows of `adaptive`; the
        others are comparisons. It warns if that model does not match the record.
        """
        return self._region_risk(sites, return_periods, by_storm=False)

    def storm_risk(
        self, sites: Iterable[Any] | None = None, return_periods: ReturnPeriods = None
    ) -> pd.DataFrame:
        """The yearly rate of single storms in which at least k of some sites exceed their level.

        It needs `storms`, and takes the arguments of `joint_risk`. Returns the columns of the table
        `storm_risk`, from `model` on.
        """
        return self._region_risk(sites, return_periods, by_storm=True)

    def conditional(self, site: str, return_period: float) -> pd.DataFrame:
        """Each other site's probability of exceeding its return level when `site` exceeds its own.

        That is in the same storm if `storms` is set, and else in the same year. The places of
        `predict_at` count as sites.

        Returns
        -------
        The columns site, probability, and lower and upper for its 95% confidence interval.
        """
        [index], years = self._indices([site]), self._return_periods([return_period])[0]
        with self._answering("storms" if self._run.settings.storms else "risk") as (run, period):
            return conditional_table(risk.joint_model(run, period), self._ids, index, years)

    def together(
        self, first: str, second: str, return_periods: ReturnPeriods = None
    ) -> pd.DataFrame:
        """The annual probability that two gauges or places both exceed their return level.

        Returns
        -------
        The columns within, return_period, probability, and lower and upper for its 95% confidence
        interval. `within` is "year" or, if `storms` is set, also "storm".
        """
        pair, years = self._indices([first, second]), self._return_periods(return_periods)
        if len(pair) == 1:
            raise InputError(f"`together` needs two different sites, not {first!r} twice.")
        with self._answering("risk") as (run, period):
            return together_table(risk.joint_model(run, period).at_sites(pair), years)

    def simulate(
        self,
        years: int,
        seed: int | None = None,
        *,
        storms: bool = False,
        places: bool = False,
        draws: int | None = None,
        climate: float | None = None,
    ) -> xr.Dataset:
        """An event set of so many independent years, as the workflow writes it for `events`.

        It takes 8 bytes for each site and year or storm, and InputError is raised if memory cannot
        hold that. With `event_sites="places"`, it has the places alone.

        Parameters
        ----------
        seed
            By default the fit's. The same seed gives the same years, whatever the options below.
        storms
            Give single storms, at the sites and at any places, and not each year's maxima.
        places
            Give the values at the places of `predict_at`, and not at the sites.
        draws
            Stands for the setting `event_draws`.
        climate
            A value of `attribution.covariate`. By default, values are for the last year of the
            return levels.
        """
        if isinstance(years, bool) or not isinstance(years, int | np.integer) or years < 1:
            raise InputError(f"`years` must be a whole number of years from 1, not {years!r}.")
        if climate is not None and not (isinstance(climate, Real) and math.isfinite(climate)):
            raise InputError(f"`climate` must be a value of the covariate, not {climate!r}.")
        check_memory(int(years), 1)
        asked = {"events": int(years)} | ({} if draws is None else {"event_draws": plain(draws)})
        check_against_schema(asked, Analysis)
        if places and not self._run.settings.predict_at:
            raise InputError("There are no places, since `predict_at` was not set.")
        topics: list[Topic] = ["storms" if storms else "risk"]
        topics.append("levels" if climate is None else "attribution")
        run = copy.copy(self._run)
        run.settings = run.settings.changed(**asked, **{"event_sites": "places"} if places else {})
        with self._answering(*topics) as (_, period):
            kind = "storms" if storms else ""
            return events_in_memory(*events.event_set(run, period, kind, climate, seed))

    def plot(self) -> "Figure":
        """Maps of the basis functions, or of the six largest if there are over ten."""
        from ebfcore.pipeline.figures import canvas
        from ebfcore.plots.maps import plot_basis
        from ebfcore.plots.style import house_style

        with house_style():
            data = reading.maxima(self._run, self._period)
            return plot_basis(canvas(self._run, data), self._basis())


@contextlib.contextmanager
def _working(progress: bool) -> Iterator[None]:
    """Use all the cores that this process may, and show progress bars if asked."""
    has_affinity = hasattr(os, "sched_getaffinity")
    n_cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    with progress_bars.shown(progress), threads(n_cores):
        yield


def fit(
    observations: Any,
    sites: Any = None,
    *,
    years: tuple[int, int] | None = None,
    seed: int | None = None,
    progress: bool = True,
    **settings: Any,
) -> Fit:
    """Analyse one period's extremes, as the workflow does with the same settings and seed.

    Parameters
    ----------
    observations
        A DataFrame (wide or long), an xarray Dataset or DataArray, or one or more paths.
    sites
        A DataFrame, GeoDataFrame or path; not needed if the observations have coordinates.
    years
        The first and last year to use. It is short for `periods={"all": years}`.
    seed
        The config's `seed`, from which all random streams derive.
    progress
        Show progress bars for steps that take over a second.
    **settings
        The keys of an analysis in the config, such as `L=5`, `tail="lower"` or
        `gev={"site_covariates": ["elevation"]}`. A DataFrame may stand for a table's path.

    Raises
    ------
    InputError
        If the data or settings cannot be used. Likely mistakes, other doubts, and sites left out
        are warnings.
    """
    with _working(progress):
        given = {"observations": observations, "sites": sites, **settings}
        run = run_from_arguments(given, years, seed)
        [period] = run.settings.periods
        found = Fit(run, period, progress)
        found._warn(on_sites_left_out(overviews(run)[period]))
    # Choosing L takes several fits or a cross-validation, which return levels do not need.
    is_quick = len(run.settings.L or []) == 1
    topics: list[Topic] = ["data", "dependence"] if is_quick else ["data"]
    with found._answering(*topics):
        return found


def open_run(folder: str | os.PathLike[str], period: str | None = None) -> Fit:
    """Open a finished analysis of the workflow, such as results/rain, without fitting it again.

    It needs only the folder's `fits/`, and neither the config nor the input files. `period` is the
    name of a period, and may be left out if there is only one. Raises InputError, which says what
    to rerun, if the run has not finished or is of an earlier release.
    """
    run = FinishedRun(Path(folder).expanduser())
    periods = list(run.settings.periods)
    name = periods[0] if period is None and len(periods) == 1 else str(period)
    if name not in periods:
        raise InputError(f"Choose a `period` of {folder}, among {periods}.")
    found = Fit(run, name, progress=True)
    with found._answering("data", "dependence", "prediction"):
        return found
