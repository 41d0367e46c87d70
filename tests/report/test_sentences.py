import numpy as np
import pandas as pd
import pytest

from ebfcore.report.sentences import interval


@pytest.mark.parametrize(
    ("rhat", "text"),
    [
        (np.nan, "2.00 (95% interval 1.00 to 3.00)"),
        (1.05, "2.00 (95% interval 1.00 to 3.00)"),
        (1.054, "2.00 (not converged: R-hat 1.054)"),
    ],
)
def test_chains_that_disagree_give_no_interval(rhat, text):
    assert interval(pd.Series({"estimate": 2, "lower": 1, "upper": 3, "rhat": rhat})) == text
