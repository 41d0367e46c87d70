"""What the related models' reports say in the same way."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from ebfcore.numerics.mcmc.diagnostics import RHAT_LIMIT


class Words(NamedTuple):
    """One period's answers and warnings, and the `labels` of the methods in its tables."""

    findings: list[str]
    warnings: list[str]
    labels: Mapping[str, str] = {}


def unconverged(convergence: pd.DataFrame, label: Callable[[str], str] = str) -> Iterator[str]:
    """A warning if any fit in a table of convergence has too high an R-hat."""
    failed = convergence[convergence["max_rhat"] > RHAT_LIMIT]
    if len(failed):
        worst = failed.iloc[failed["max_rhat"].argmax()]
        yield (
            f"In {len(failed):,} of {len(convergence):,} fits the chains have not converged: R-hat "
            f"is above {RHAT_LIMIT}, and up to {worst['max_rhat']:.2f} ({label(worst['method'])}). "
            "Raise `mcmc.burn_in` and `mcmc.thin`; if R-hat stays as high, the chains are in "
            "separate modes. `tables/convergence.csv` lists each fit."
        )
