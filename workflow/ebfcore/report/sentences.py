"""What the reports of all models say in the same way."""

from collections.abc import Mapping

import pandas as pd

Tables = Mapping[str, pd.DataFrame]


def interval(row: pd.Series, form: str = "z.2f") -> str:
    """A row's `estimate` with its 95% interval, as text."""
    return f"{row['estimate']:{form}} (95% interval {row['lower']:{form}} to {row['upper']:{form}})"
