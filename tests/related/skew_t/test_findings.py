import pandas as pd
import pytest

from ebfcore.data.source import Labels
from ebfcore.related.skew_t.findings import words
from ebfcore.related.skew_t.variants import SkewTVariant


@pytest.mark.parametrize(
    ("lower", "rhat", "has_two_signs"), [(-0.7, 1.9, True), (0.4, 1.2, False), (-0.7, 1.01, False)]
)
def test_the_report_names_what_the_data_do_not_identify(lower, rhat, has_two_signs):
    rows = [("range", 90, 80, 100, 1.0), ("lambda", 0.5, lower, 0.7, rhat)]
    tables = {
        "parameters": pd.DataFrame(
            rows, columns=["parameter", "estimate", "lower", "upper", "rhat"]
        ),
        "convergence": pd.DataFrame([SkewTVariant("skew_t", 7)._asdict() | {"max_rhat": rhat}]),
        "exceedances_grid": pd.DataFrame([{"level": 75, "chance": 0.1, "x": 0, "y": 0}]),
    }
    found = words({name: table.assign(method="a") for name, table in tables.items()}, Labels())
    text = " ".join(found.findings)
    assert ("do not identify its sign" in text) == has_two_signs
    assert ("The chains disagree on lambda," in text) == (rhat > 1.05)
