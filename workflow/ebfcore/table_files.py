"""Result tables on disk."""

from pathlib import Path

import pandas as pd


def write_table(table: pd.DataFrame, path: str | Path) -> None:
    table.to_csv(path, index=False, float_format="%.8g")


def read_table(path: str | Path) -> pd.DataFrame:
    """Read a table back. Names such as 007 or NA stay text."""
    names = {"period": str, "site": str}
    return pd.read_csv(path, dtype=names, keep_default_na=False, na_values=[""])
