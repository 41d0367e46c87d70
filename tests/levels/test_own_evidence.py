"""Sites whose trend or tail differs from all their neighbours'."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ebfcore
from ebfcore.levels.draws import PooledMargins
from ebfcore.levels.pooled.fitting import fit_pooled, fit_trend, fit_with_trend
from ebfcore.levels.pooled.further_sites import fit_further_sites, fit_shared
from ebfcore.levels.pooled.places import FieldKriging
from ebfcore.levels.summaries import return_levels
from ebfcore.runtime import storage
from tests.levels.networks import inputs_of, last_levels, with_heavy_tails, with_one_trend


def fitted(seed, ratio, **settings):
    data, law = with_one_trend(rng := np.random.default_rng(seed), ratio, **settings)
    inputs = inputs_of(data)
    return inputs, fit_pooled(inputs, rng), law


def rises(inputs, margins, years=(1950, 2009)):
    first, last = margins.mean_levels(10, inputs.terms(np.array(years)))
    return last / first


@pytest.mark.parametrize(("ratio", "bounds"), [(2, (1.7, 2.3)), (0.5, (0.43, 0.6))])
def test_a_site_follows_its_own_trend_and_moves_no_other(ratio, bounds):
    found, covered = [], []
    for seed in range(12):
        inputs, margins, law = fitted(seed, ratio)
        own, regional = rises(inputs, margins), rises(inputs, margins.regional())
        assert np.median(np.abs(own / regional - 1)[1:]) < 1e-4
        row = return_levels(inputs, margins, inputs.data, [2009], [10]).iloc[0]
        found.append(own[0])
        covered.append(row["lower"] < law.isf(0.1)[-1, 0] < row["upper"])
    assert bounds[0] < np.median(found) < bounds[1]
    assert sum(covered) >= stats.binom.ppf(0.02, 12, 0.9)


def test_a_large_network_gets_few_own_trends_by_chance_and_keeps_the_real_ones():
    inputs, margins, _ = fitted(1, 2.5, n_sites=1000)
    # At the bar that suits 30 sites, one in nine passes by chance.
    by_chance = 2 * stats.norm.sf(1.6)
    assert len(margins.own_sites) < stats.binom.ppf(0.001, 1000, by_chance)
    assert rises(inputs, margins)[0] > 1.7


@pytest.mark.parametrize("sign", [1, -1])
def test_a_design_level_does_not_fall_on_the_word_of_one_gauge(sign):
    data = with_one_trend(rng := np.random.default_rng(1), 0.4**sign, 0.15)[0]
    inputs = inputs_of(replace(data, values=sign * data.values, sign=sign))
    margins, terms = fit_pooled(inputs, rng), inputs.terms()[-1]
    regional = margins.regional()
    own_level, regional_level = (
        m.best().return_level(100, terms)[0, 0] for m in (margins, regional)
    )
    assert own_level < regional_level - 0.15 * abs(regional_level)
    designs = [m.predictive_level(100, terms)[0] for m in (margins, regional)]
    assert designs[0] == pytest.approx(designs[1], rel=1e-3)


def test_an_own_trend_stops_with_its_record():
    data = with_one_trend(rng := np.random.default_rng(2), 9, 0.15)[0]
    data.values[30:, 0] = np.nan
    margins = fit_pooled(inputs := inputs_of(data), rng)
    within = [rises(inputs, m, (1950, 1979))[0] for m in (margins, margins.regional())]
    assert within[0] > 1.5 * within[1]
    later = [rises(inputs, m, (1979, 2009))[0] for m in (margins, margins.regional())]
    assert later[0] == pytest.approx(later[1], rel=1e-3)


def test_an_own_trend_reaches_ranks_other_durations_and_tiles_but_no_place(rng, tmp_path):
    inputs, margins, _ = fitted(3, 3)
    data, rise = inputs.data, rises(inputs, margins)[0]
    assert rise > 2.4
    stretch = fit_trend(inputs).stretch[:, 0]
    assert stretch[-1] / stretch[0] == pytest.approx(rise, rel=0.03)

    longer = fit_with_trend(replace(data, values=1.5 * data.values), inputs, margins, rng)
    assert rises(inputs, longer)[0] == pytest.approx(rise, rel=0.01)
    assert rises(inputs, longer.regional())[0] < 1.4

    sample, tile = inputs_of(data.at_sites(slice(1, None))), data.at_sites([0, 1])
    further = fit_further_sites(
        sample, fit_shared(sample, rng), tile.values, inputs.located(tile), rng
    )
    assert rises(inputs, further[0])[0] == pytest.approx(rise, rel=0.1)

    beside = data.empty_places(np.array(["p"]), data.coordinates[:1] + 1e-3)
    assert rises(inputs, FieldKriging(inputs, margins, rng)(beside, np.empty((1, 0))))[0] < 1.4

    storage.save(tmp_path / "fit.nc", margins)
    again = storage.load(tmp_path / "fit.nc", PooledMargins).at_sites(np.array([5, 0])).thinned(100)
    assert rises(inputs, again, (1950, 2050))[1] == pytest.approx(
        rises(inputs, margins, (1950, 2050))[0], rel=0.02
    )


def test_a_far_heavier_tail_gets_a_wider_interval():
    covered = []
    for seed in range(8):
        data, law = with_heavy_tails(np.random.default_rng(seed), 0.5)
        table = last_levels(inputs_of(data), 100)
        covered += list((table["upper"] > law.isf(0.01))[:4])
    assert sum(covered) >= stats.binom.ppf(0.02, 32, 0.8)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_clinton_river_rises(shared):
    folder = shared / "data/michigan_peaks"
    changes = ebfcore.fit(folder / "peaks.zip", folder / "sites.csv").table("changes")
    row = changes.query("site == '04161000' and quantity == 'level10_percent'").iloc[0]
    assert row["mean"] > 70
    assert row["chance_positive"] > 0.95


@pytest.mark.parametrize("years", [[2080], range(2010, 2040)], ids=["mistyped", "outlives"])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_one_gauges_late_years_set_no_reporting_year(years, rng):
    data = with_one_trend(rng, 1)[0]
    table = pd.DataFrame(
        data.values * np.c_[1:1.5:60j], pd.Index(data.time, name="year"), data.site
    )
    sites = pd.DataFrame(data.coordinates, columns=["x", "y"]).assign(site=data.site)
    table.loc[1976:, "s001"] = np.nan
    clean = ebfcore.fit(table, sites).table("design_levels")
    late = pd.DataFrame({"s000": table["s000"].to_numpy()[-len(years) :]}, years)
    fit = ebfcore.fit(pd.concat([table, late]).rename_axis("year"), sites)
    design = fit.table("design_levels")
    assert set(design["time"]) == {2009}
    np.testing.assert_allclose(design["predictive"].median(), clean["predictive"].median(), 0.03)
    flagged = design.dropna(subset="extrapolated")
    assert set(flagged["site"]) == {"s001"}
    assert "1950 to 1975" in flagged["extrapolated"].iloc[0]
    errors = fit.screening().query("severity == 'error'")
    assert errors[["check", "year"]].to_numpy().tolist() == [["isolated_year", 2080]] * (
        len(years) == 1
    )
