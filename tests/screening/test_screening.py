from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

from ebfcore.levels.draws import Margins
from ebfcore.levels.pooled.level_model import PooledFit
from ebfcore.screening.comparison import Comparison
from ebfcore.screening.misfit import misfits
from ebfcore.screening.screen import screen, screening_table, screening_warnings
from tests.benchmarks.networks import read_network
from tests.helpers import read_file
from tests.levels.faults import plant
from tests.levels.networks import inputs_of, network

RAIN = stats.genextreme(-0.1, np.full(40, 30.0), 8)
HEAT = stats.genextreme(0.2, np.linspace(25, 35, 40), 1.5)


def mistakes(data):
    return [finding for finding in screen(Comparison(data)) if finding.is_error]


@pytest.mark.parametrize(
    ("distribution", "fault", "check", "year"),
    [
        (RAIN, "unit_10", "step", 1984),
        (HEAT, "fahrenheit", "step", 1984),
        (RAIN, "slip_10", "outlier", None),
        (HEAT, "slip_10", "outlier", None),
        (RAIN, "slip_negative", "outlier", None),
        (RAIN, "shift", "shifted_years", None),
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_planted_fault_is_the_one_likely_mistake(distribution, fault, check, year, sign, rng):
    data = network(rng, distribution, shared=0.7)
    data = replace(data, values=sign * data.values, sign=sign)
    spoilt = plant(data, fault, 7, rng)
    [found] = mistakes(spoilt)
    assert (found.site, found.check) == ("s007", check)
    assert year in (None, found.year)
    if check != "shifted_years":
        changed = spoilt.values[:, 7] != data.values[:, 7]
        np.testing.assert_array_equal(found.covers(data.time), changed)


def test_a_step_to_another_unit_is_a_mistake_even_if_some_later_years_are_right(rng):
    data = network(rng, RAIN, shared=0.7).at_rows(np.arange(21))
    data.values[[13, 14, 15, 16, 18, 20], 7] *= 20
    assert ("s007", "step") in {(one.site, one.check) for one in mistakes(data)}


@pytest.mark.parametrize(("factor", "is_error"), [(1.25, False), (2, True)])
def test_a_small_step_on_a_smooth_grid_is_only_noted(factor, is_error, rng):
    data = network(rng, RAIN, shared=0.995)
    data.values[-3:, 7] *= factor
    [found] = [one for one in screen(Comparison(data)) if (one.site, one.check) == ("s007", "step")]
    assert found.is_error == is_error


def test_a_copy_is_found_far_away_and_in_part(rng):
    data = network(rng, RAIN)
    data.values[:, 3] = np.where(rng.random(50) < 0.5, np.nan, data.values[:, 30])
    data.values[:10, 3] = data.values[:10, 30]
    assert {(one.site, one.remedy) for one in mistakes(data)} == {
        ("s003", 'exclude: ["s003"]'),
        ("s030", 'exclude: ["s003"]'),
    }
    assert len(screening_warnings(screening_table(mistakes(data)))) == 1


def test_a_storm_is_told_from_a_slip_by_the_neighbours(rng):
    data = network(rng, RAIN)
    data.values[20, 7] = 300
    assert [(one.check, one.year) for one in mistakes(data)] == [("outlier", 1970)]
    data.values[20, Comparison(data).neighbours[7, :3]] = 200, 150, 120
    assert mistakes(data) == []


def test_colorados_great_storm_is_no_mistake(shared):
    findings = screen(Comparison(read_network(shared / "data", "daily/colorado_rain")))
    assert [one.is_error for one in findings if one.year == 2013] == [False, False]


def test_a_historic_flood_is_noted_and_sets_no_reporting_year(rng):
    data = network(rng, RAIN)
    data.time[0], data.values[0, 1:] = 1870, np.nan
    [found] = [one for one in screen(Comparison(data)) if one.check == "isolated_year"]
    assert (found.site, found.year, found.is_error) == ("s000", 1870, False)
    assert PooledFit(inputs_of(data), None).times(None) == [1951, 1999]


def test_a_record_with_a_value_every_ten_years_has_no_isolated_one(rng):
    data = network(rng, RAIN)
    assert not replace(data, time=10 * data.time).isolated().any()


def test_the_true_distribution_misfits_once_in_a_thousand(rng):
    n_sites, ones = 20_000, np.ones((1, 1, 20_000))
    data = network(rng, stats.genextreme(-0.1, np.full(n_sites, 30.0), 8), shared=0)
    data.values[25:, 0] += 20
    truth = Margins(30 * ones, np.log(8) * ones, np.full(1, 0.1))
    first, *others = misfits(PooledFit(inputs_of(data, trend=False), truth))
    assert first.site == "s000"
    assert abs(len(others) - 20) < 3 * np.sqrt(20)


@pytest.mark.parametrize("fault", ["unit_35", "slip_negative", "copy"])
def test_the_setting_that_a_finding_gives_removes_it(fault, rng):
    data = plant(network(rng, RAIN), fault, 7, rng)
    ids = [f"0{number}" for number in range(len(data.site))]
    table = pd.DataFrame(data.values, pd.Index(data.time, name="year"), ids)
    sites = pd.DataFrame(data.coordinates, columns=["x", "y"]).assign(site=ids)
    found, *_ = mistakes(read_file(table, sites).dataset())
    assert mistakes(read_file(table, sites, **yaml.safe_load(found.remedy)).dataset()) == []
