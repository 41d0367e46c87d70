import re
import subprocess
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from snakemake.exceptions import WorkflowError

import ebfcore
from ebfcore.flow.configuration import resolve_config
from ebfcore.runtime import progress
from tests.helpers import ROOT


def test_swiss_rainfall_gives_one_answer_in_every_form(shared, tmp_path):
    folder = shared / "data" / "swiss_rainfall"
    wide = pd.read_csv(folder / "observations.csv", index_col=0)
    sites = pd.read_csv(folder / "sites.csv").sample(frac=1, random_state=1)
    long = wide.reset_index().melt("year", var_name="site").sample(frac=1, random_state=1)
    long.merge(sites).to_csv(tmp_path / "long.csv", index=False)
    shuffled = wide[sites["site"]].sample(frac=1, random_state=1)
    shuffled.to_excel(tmp_path / "wide.xlsx")
    located = {name: ("site", sites[name].to_numpy()) for name in "xy"}
    rain = xr.DataArray(shuffled.rename_axis(columns="site"), name="rain").assign_coords(located)
    rain.assign_coords(site=rain.site.values.astype(str)).to_netcdf(tmp_path / "rain.nc")

    expected = ebfcore.fit(folder / "observations.csv", folder / "sites.csv", L=5)
    for files in [[tmp_path / "long.csv"], [tmp_path / "wide.xlsx", sites], [tmp_path / "rain.nc"]]:
        found = ebfcore.fit(*files, L=5)
        assert found.alpha == expected.alpha
        pd.testing.assert_frame_equal(found.basis, expected.basis, check_exact=True)


def test_sites_left_out_are_a_warning_and_progress_is_shown(demo, capsys, monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    data, _ = demo
    table = pd.DataFrame(data.values, data.time, data.site).assign(s001=1.0)
    sites = pd.DataFrame(data.coordinates, data.site, ["x", "y"])
    with pytest.warns(UserWarning, match="left out: s001") as issued:
        fit = ebfcore.fit(table, sites, L=3)
    assert {one.filename for one in issued if one.category is UserWarning} == {__file__}
    assert "Refining the basis" in capsys.readouterr().err
    assert fit.extremal_coefficients("s002").idxmin() == "s002"
    with pytest.raises(ebfcore.InputError, match="no site 's001'"):
        fit.extremal_coefficients("s001")


def test_the_docs_examples_run(demo, tmp_path, monkeypatch):
    data, _ = demo
    monkeypatch.chdir(tmp_path)
    place = {"lon": 7 + data.coordinates[:, 0] / 50, "lat": 46.5 + data.coordinates[:, 1] / 100}
    pd.DataFrame(data.values, data.time, data.site).to_csv("rain.csv", index_label="year")
    pd.DataFrame({"site": data.site, **place}).to_csv("stations.csv", index=False)
    coordinates = {"year": data.time, "site": data.site} | {
        k: ("site", v) for k, v in place.items()
    }
    xr.DataArray(data.values, coordinates, ("year", "site"), name="pr").to_netcdf("pr.nc")
    examples = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text("utf-8"), re.S
    )
    for example in examples:
        exec(example, {})
    assert len(list(tmp_path.glob("*.png"))) == len(examples) > 0


def test_the_package_lists_its_names_and_version():
    assert {"fit", "Fit", "open_run", "InputError", "__version__"} <= set(dir(ebfcore))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert ebfcore.__version__ == project["version"]


@pytest.mark.parametrize(
    "settings",
    [
        {"fold": 3},
        {"trend": False},
        {"L": 0},
        {"L": [2, 3], "map_L": 4},
        {"gev": {"threshold": 2}},
        {"gev": {"kernels": 5}},
        {"tail": "low"},
        {"attribution": {"covariate": "a.csv", "event": 2000}},
    ],
    ids=str,
)
def test_python_refuses_a_setting_in_the_words_of_the_workflow(settings):
    with pytest.raises(WorkflowError) as of_workflow:
        resolve_config({"analyses": {"a": {"observations": "none.csv"} | settings}}, ROOT)
    with pytest.raises(ebfcore.InputError) as of_python:
        ebfcore.fit("none.csv", **settings)
    assert str(of_workflow.value).replace("analyses.a.", "").endswith(str(of_python.value))


def test_python_takes_settings_in_its_own_types(demo):
    data = demo[0].at_sites(slice(12))
    table = pd.DataFrame(data.values, data.time, range(12))
    sites = pd.DataFrame(2.6e6 + 1000 * data.coordinates, range(12), ["x", "y"]).rename_axis("site")
    years = np.array(data.time[[5, -5]])
    given = {"exclude": (3, "4"), "crs": 2056, "missing": -999, "bbox": None, "L": np.int64(2)}
    fit = ebfcore.fit(table, sites, years=years, **given)
    assert len(fit.basis) == 10
    assert set(fit.return_levels(10)["time"]) == set(years)


def test_the_default_path_imports_no_bayesian_margins():
    program = (
        "import sys, numpy as np, pandas as pd, ebfcore; rng = np.random.default_rng(1)\n"
        "sites = pd.DataFrame(rng.random((8, 2)), columns=['x', 'y']).rename_axis('site')\n"
        "rain = pd.DataFrame(rng.gumbel(30, 5, (20, 8)), range(2000, 2020))\n"
        "fit = ebfcore.fit(rain, sites, L=[1, 2], folds=2); fit.basis; fit.table('changes')\n"
        "print([name for name in sys.modules if name.startswith('ebfcore.levels.bayes')])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"


@pytest.fixture(scope="module")
def small_fit(demo):
    data = demo[0].at_sites(slice(12))
    table = pd.DataFrame(data.values, data.time, data.site)
    return ebfcore.fit(table, pd.DataFrame(data.coordinates, data.site, ["x", "y"]), L=2)


def test_one_site_exceeds_its_level_once_in_a_return_period(small_fit):
    table = small_fit.joint_risk("s003", 20)
    assert list(table["model"]) == ["ebf", "gaussian", "independent", "adaptive"]
    assert ((table["probability"] - 0.05).abs() <= 4 * table["se"] + 1e-12).all()


def test_simulated_values_exceed_the_levels_just_when_they_are_that_rare(small_fit):
    levels = small_fit.return_levels(20).query("time == time.max()")
    assert " ".join(levels) == "time site return_period mean lower upper predictive"
    years = small_fit.simulate(2000)
    rarity, values = years["return_period"].values, years["value"].values
    clear = np.abs(rarity - 20) > 0.1
    np.testing.assert_array_equal((values > levels["mean"].to_numpy())[clear], (rarity > 20)[clear])


def test_simulated_years_follow_their_seed(small_fit):
    years = small_fit.simulate(30)
    assert years["return_period"].sizes == {"year": 30, "site": 12}
    assert years.identical(small_fit.simulate(30))
    assert not years.identical(small_fit.simulate(30, seed=2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.joint_risk(["s001", "nowhere"]), "no site 'nowhere'"),
        (lambda fit: fit.joint_risk([]), "is empty"),
        (lambda fit: fit.joint_risk(None, [0.01]), "above 1"),
        (lambda fit: fit.joint_risk(None, ["ten"]), "above 1"),
        (lambda fit: fit.return_levels([1]), "above 1"),
        (lambda fit: fit.table("nothing"), "Choose among: .* screening"),
        (lambda fit: fit.table("attribution"), "`attribution` was not set"),
        (lambda fit: fit.simulate(0), "whole number"),
        (lambda fit: fit.simulate(2.5), "whole number"),
    ],
)
def test_a_question_that_makes_no_sense_is_refused(small_fit, call, message):
    with pytest.raises(ebfcore.InputError, match=message):
        call(small_fit)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_showing_a_fit_fits_nothing(monkeypatch, rng):
    monkeypatch.delattr("ebfcore.pipeline.bases.basis_of_size")
    maxima = pd.DataFrame(
        rng.gumbel(30, 5, (20, 8)), pd.RangeIndex(2001, 2021, name="year"), [*"abcdefgh"]
    )
    sites = pd.DataFrame({"site": maxima.columns, "x": range(8), "y": rng.random(8)})
    assert repr(ebfcore.fit(maxima, sites, L=[2, 3])) == "<Fit: 8 sites, 2001 to 2020>"
