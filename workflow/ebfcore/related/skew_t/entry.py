"""Where `model: skew_t` differs, for the command and the workflow."""

import itertools
from typing import Any

from ebfcore.related.registry import Model
from ebfcore.related.skew_t.variants import SkewTVariant
from ebfcore.settings.analysis import Analysis
from ebfcore.settings.base import as_list
from ebfcore.settings.related import SkewTChoices


class SkewT(Model):
    """The skew-t model of daily values."""

    daily = True

    def study_size(self, study: Analysis) -> str:
        """The number of models of ozone and their chains' length, then the simulation's size."""
        n_models = len(variants_to_fit(study.changed(folds=2)))
        return (
            f"{n_models} models of ozone, with chains of at least {study.mcmc.iterations:,} "
            f"iterations, and {super().study_size(study)}"
        )

    def review(self, data: Any) -> Any:
        """The overview of daily data. Raises InputError if they cannot be fitted."""
        from ebfcore.related.skew_t.requirements import usable_days

        return usable_days(data, None)[1]


def variants_to_fit(analysis: Analysis, only_mapped: bool = False) -> dict[str, SkewTVariant]:
    """The variants to fit, by name: the reported one, the Gaussian one, and those of `compare`.

    With `only_mapped`, or with no cross-validation, they are just those fitted to all sites.
    """
    given = analysis.skew_t
    reported = SkewTVariant(given.marginal, given.K, given.threshold, given.time_series).essential()
    variants = {reported.name: reported}
    for entry in [SkewTChoices(marginal="gaussian"), *given.compare]:
        if entry.map or (analysis.folds and not only_mapped):
            choices = map(as_list, (entry.marginal, entry.K, entry.threshold, entry.time_series))
            for combination in itertools.product(*choices):
                variant = SkewTVariant(*combination).essential()
                variants[variant.name] = variant
    return variants


def scored_variants(analysis: Analysis) -> list[str]:
    """The names of all the variants to fit, the reported one first."""
    return list(variants_to_fit(analysis))


def mapped_variants(analysis: Analysis) -> list[str]:
    """The names of the variants that are fitted to all sites, the reported one first."""
    return list(variants_to_fit(analysis, only_mapped=True))
