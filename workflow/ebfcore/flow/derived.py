"""What rules need to know of an analysis's settings. They pass these functions to `Plan`."""

from collections.abc import Sequence

from ebfcore.scoring.methods import basis_of
from ebfcore.settings.analysis import Analysis, Size
from ebfcore.settings.resolving import overlap


def has_gev(analysis: Analysis) -> bool:
    """Whether cross-validation has GEV margins."""
    return analysis.has_gev


def has_ranks(analysis: Analysis) -> bool:
    """Whether cross-validation has rank-based margins."""
    return not analysis.has_gev


def has_levels(analysis: Analysis) -> bool:
    """Whether the analysis delivers return levels."""
    return analysis.levels


def is_sampled(analysis: Analysis) -> bool:
    """Whether the model behind the return levels is fitted by MCMC."""
    return analysis.level_method != "pooled"


def is_pooled(analysis: Analysis) -> bool:
    """Whether the model behind the return levels is `pooled`."""
    return not is_sampled(analysis)


def has_sampled_levels(analysis: Analysis) -> bool:
    """Whether the analysis delivers return levels, and they come from MCMC."""
    return analysis.levels and is_sampled(analysis)


def has_trend(analysis: Analysis) -> bool:
    """Whether the analysis delivers return levels, and they change with time."""
    return analysis.levels and analysis.gev.trend


def has_attribution(analysis: Analysis) -> bool:
    """Whether the analysis sets its extremes against a covariate."""
    return analysis.attribution is not None


def has_event(analysis: Analysis) -> bool:
    """Whether the analysis attributes an event to that covariate."""
    return analysis.attribution is not None and analysis.attribution.event is not None


def has_regions(analysis: Analysis) -> bool:
    """Whether the user has named regions for joint risk."""
    return bool(analysis.regions)


def has_events(analysis: Analysis) -> bool:
    """Whether the analysis delivers simulated years."""
    return analysis.events > 0


def has_place_events(analysis: Analysis) -> bool:
    """Whether the analysis delivers simulated years at ungauged places."""
    return has_events(analysis) and bool(analysis.predict_at)


def has_storms(analysis: Analysis) -> bool:
    """Whether the analysis finds single storms."""
    return bool(analysis.storms)


def has_storm_events(analysis: Analysis) -> bool:
    """Whether the analysis delivers simulated storms."""
    return has_events(analysis) and has_storms(analysis)


def has_folds(analysis: Analysis) -> bool:
    """Whether the analysis has cross-validation."""
    return analysis.folds > 0


def is_simulated(analysis: Analysis) -> bool:
    """Whether the analysis is of the demo's simulated data."""
    return analysis.simulated


def is_study(analysis: Analysis) -> bool:
    """Whether the analysis is one of the published studies."""
    return analysis.is_study


def maps_recommended_size(analysis: Analysis) -> bool:
    """Whether the mapped L is the recommended one, since the user has chosen none of several."""
    return len(analysis.mappable_sizes) > 1


def predicts_by_recommended_method(analysis: Analysis) -> bool:
    """Whether gaps are filled by the recommended method, since the user has chosen none."""
    return analysis.method is None


def all_periods(analysis: Analysis) -> list[str]:
    """The names of the analysis's periods, in the user's order."""
    return list(analysis.periods)


def later_periods(analysis: Analysis) -> list[str]:
    """The periods that share no year with the first, and so can be compared with it."""
    (_, first), *later = analysis.periods.items()
    return [name for name, years in later if not overlap(years, first)]


def event_periods(analysis: Analysis) -> list[str]:
    """The periods that may hold the year of `attribution.event`; all, if there is none."""
    event = analysis.attribution.event if analysis.attribution else None
    span = None if event is None else [event, event]
    return [name for name, years in analysis.periods.items() if overlap(years, span)]


def listed_durations(analysis: Analysis) -> list[str]:
    """The durations that the config lists, each of which gets a job."""
    return analysis.durations


def all_sizes(analysis: Analysis) -> Sequence[Size]:
    """Every number of basis functions that is tried."""
    return analysis.sizes


def calibrated_sizes(analysis: Analysis) -> Sequence[Size]:
    """The numbers of basis functions at which the calibrated methods are cross-validated."""
    return analysis.calibrated_L or analysis.sizes


def mappable_sizes(analysis: Analysis) -> Sequence[Size]:
    """The values of L that may be mapped: `map_L` or, if the recommendation decides, all."""
    return analysis.mappable_sizes


def replicate_numbers(analysis: Analysis) -> range:
    """The numbers, from 1, of a simulation study's data sets in each setting."""
    return range(1, 1 + (analysis.replicates or 0))


def ranks_for_dependence(analysis: Analysis) -> str:
    """The stem of the file of ranks from which dependence is estimated."""
    return "pooled" if analysis.pool_periods else "training"


def gev_basis(analysis: Analysis) -> str:
    """The name of the basis method behind Bayesian return levels."""
    return basis_of(analysis.level_method)


def has_tiles(analysis: Analysis) -> bool:
    """Whether the analysis is of a sample of its sites, and of tiles of the others."""
    return analysis.n_tiles > 0


def tile_numbers(analysis: Analysis) -> range:
    """The numbers, from 1, of the analysis's tiles."""
    return range(1, 1 + analysis.n_tiles)


def tiled_tables(analysis: Analysis) -> list[str]:
    """The names of the tables that have every site of a tiled analysis, as Parquet."""
    return analysis.tiled_tables
