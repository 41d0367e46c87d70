import numpy as np
import pandas as pd
import pytest

from ebfcore.data.source import Labels
from ebfcore.report.attribution_findings import attribution_rows
from ebfcore.report.risk_findings import headline
from ebfcore.report.sentences import interval
from ebfcore.runtime.wording import as_precise_as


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


@pytest.mark.parametrize(
    ("numbers", "texts"),
    [
        ((281.344, 280.9, 281.8), ["281.34", "280.90", "281.80"]),
        ((536.5001, 431, 702), ["537", "431", "702"]),
        ((12345, 9000, 19049), ["12,300", "9,000", "19,000"]),
        ((-0.001, -2, 2), ["-0.0010", "-2.00", "2.00"]),
        ((312, -4.7, 357_000), ["310", "-4.7", "357,000"]),
        ((0, 0, 0), ["0", "0", "0"]),
    ],
)
def test_the_uncertainty_decides_the_digits(numbers, texts):
    assert as_precise_as(*numbers) == texts


def test_the_rarest_site_is_so_by_the_number_that_is_printed():
    periods = {"a": (300, 20), "b": (200, 90), "c": (np.inf, 150)}
    rows = [(site, "return_period", *ends, 1e4) for site, ends in periods.items()]
    rows += [(site, "intensity_change", 1, 0, 2) for site in periods]
    sites = pd.DataFrame(rows, columns=["site", "quantity", "estimate", "lower", "upper"])
    tables = {"attribution": sites, "attribution_regions": pd.DataFrame(columns=["region"])}
    assert next(iter(attribution_rows(tables, Labels()))) == "The rarest: site a"


@pytest.mark.parametrize(("lower", "quoted"), [(0.001, "100-year"), (0, "10-year")])
def test_the_headline_is_for_a_return_period_of_which_the_record_can_tell(lower, quoted):
    rows = [(10, 0.05, 0.03, 0.08), (100, 0.004, lower, 0.01), (1000, 0.001, 0.0005, 0.002)]
    risk = pd.DataFrame(rows, columns=["return_period", "probability", "lower", "upper"])
    answer = headline(risk.assign(region="r", model="adaptive", k=2))
    assert quoted in answer
    assert ("rests on the model" in answer) == (quoted == "100-year")
