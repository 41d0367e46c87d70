"""What the reports of all models say in the same way."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from ebfcore.mcmc.diagnostics import RHAT_LIMIT

Tables = Mapping[str, pd.DataFrame]


class Words(NamedTuple):
    findings: list[str]
    warnings: list[str]


def interval(row: pd.Series, form: str = "z.2f") -> str:
    return f"{row['estimate']:{form}} (95% interval {row['lower']:{form}} to {row['upper']:{form}})"


def unconverged(convergence: pd.DataFrame, label: Callable[[str], str] = str) -> Iterator[str]:
    failed = convergence[convergence["max_rhat"] > RHAT_LIMIT]
    if len(failed):
        worst = failed.iloc[failed["max_rhat"].argmax()]
        yield (
            f"In {len(failed):,} of {len(convergence):,} fits the chains have not converged: R-hat "
            f"is above {RHAT_LIMIT}, and up to {worst['max_rhat']:.2f} ({label(worst['method'])}). "
            "Raise `mcmc.burn_in` and `mcmc.thin`. `tables/convergence.csv` lists each fit."
        )
