"""Where `model: skew_t` differs, for the command and the workflow."""

import itertools
from typing import Any

from ebfcore.io.paths import as_list
from ebfcore.related.interface import Model
from ebfcore.related.skew_t.variants import GAUSSIAN, SkewTVariant


class SkewT(Model):
    daily = True

    def resolve(self, where: str, analysis: dict[str, Any]) -> dict[str, Any]:
        return analysis | {"skew_t": _with_variants(analysis["skew_t"], bool(analysis["folds"]))}

    def study_size(self, study: dict[str, Any], iterations: int) -> str:
        n_models = len(_with_variants(study["skew_t"], True)["variants"])
        simulation = super().study_size(study, iterations)
        return (
            f"{n_models} models of ozone, with chains of at least {iterations:,} iterations, and "
            + simulation
        )

    def review(self, data: Any) -> Any:
        from ebfcore.related.skew_t.requirements import usable_days

        return usable_days(data, None)[1]


def _with_variants(skew_t: dict[str, Any], is_scored: bool) -> dict[str, Any]:
    """Adds the `variants` to fit, by name, and those `mapped`. The reported one is first."""
    reported = {key: skew_t[key] for key in SkewTVariant._fields if key in skew_t}
    variants, mapped = {}, []
    for entry in [reported | {"map": True}, GAUSSIAN._asdict(), *skew_t["compare"]]:
        choices = [
            as_list(entry.get(key, usual)) for key, usual in SkewTVariant._field_defaults.items()
        ]
        for variant in (SkewTVariant(*own).essential() for own in itertools.product(*choices)):
            if is_scored or entry.get("map"):
                variants[variant.name] = variant._asdict()
            mapped += [variant.name] if entry.get("map") else []
    return skew_t | {"variants": variants, "mapped": list(dict.fromkeys(mapped))}


def scored_variants(analysis: dict[str, Any]) -> list[str]:
    """The names of all the variants to fit, the reported one first."""
    return list(analysis["skew_t"]["variants"])


def mapped_variants(analysis: dict[str, Any]) -> list[str]:
    """The names of those that are also fitted to all sites, the reported one first."""
    return list(analysis["skew_t"]["mapped"])
