"""What the reports of all models say in the same way."""

from collections.abc import Mapping
from typing import Literal

import pandas as pd

from ebfcore.numerics.mcmc.diagnostics import RHAT_LIMIT

Tables = Mapping[str, pd.DataFrame]
# Whether an answer held in its test.
Verdict = Literal["Yes", "Roughly", "No", "Not tested"]


def interval(row: pd.Series, form: str = "z.2f") -> str:
    """A row's `estimate` with its 95% interval, as text. Chains that disagree give no interval."""
    if row.get("rhat", 1) > RHAT_LIMIT:
        return f"{row['estimate']:{form}} (not converged: R-hat {row['rhat']:.3f})"
    return f"{row['estimate']:{form}} (95% interval {row['lower']:{form}} to {row['upper']:{form}})"
