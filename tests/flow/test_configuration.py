import tomllib

import pytest
import yaml
from snakemake.exceptions import WorkflowError

from ebfcore.flow.configuration import resolve_config
from ebfcore.flow.given_files import given_files
from ebfcore.related.skew_t.entry import mapped_variants, scored_variants
from tests.helpers import ROOT


def with_rain(**settings):
    return {"analyses": {"rain": {"observations": "rain.csv", **settings}}}


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"sead": 2}, "Unknown key `sead`. Did you mean `seed`"),
        (with_rain(fold=3), "`analyses.rain.fold`. Did you mean `folds`"),
        (with_rain(l=[3]), "Did you mean `L`"),
        (with_rain(mcmc={"zzz": 1}), "`analyses.rain.mcmc.zzz`. The keys here are: chains"),
        (with_rain(trend=False), "`analyses.rain.trend`. It belongs under `gev`"),
        (with_rain(daily=True), "Unknown key `analyses.rain.daily`"),
        (with_rain(folds=1), "`analyses.rain.folds`.*from 2 to 20"),
        (with_rain(L=[0]), "`analyses.rain.L.0`"),
        (with_rain(map_L=4), "map_L` must be one of"),
        (with_rain(periods={"a": [2000, 1990]}), "first year, last year"),
        (with_rain(gev={"kernels": 5}), "kernels` has no effect unless you set `margins: gev`"),
        (with_rain(gev={"method": "gkf"}), "unless you set `margins: gev`"),
        (with_rain(attribution={"covariate": "a.csv", "event": 2000}), "needs a `reference`"),
        (with_rain(predict_at="a.csv", folds=0, levels=False), "remove `levels: false`"),
        (with_rain(pool_periods=True, periods={"a": [1, 5], "b": [5, 9]}), "do not overlap"),
        (with_rain(smith={"family": "schlather"}), "unless you set `model: smith`"),
        ({"analyses": {"rain": {}}}, "needs either `observations`"),
        ({"analyses": {"paper": {"simulated": True}}}, "is not `paper`"),
        ({"analyses": {"../up": {"simulated": True}}}, "A name has letters"),
    ],
)
def test_a_faulty_config_names_its_key(config, message):
    with pytest.raises(WorkflowError, match=message):
        resolve_config(config, ROOT)


def test_defaults_fill_in_around_given_values():
    config = with_rain(mcmc={"thin": 9}, L=4, periods={1990: [1961, 1990]})
    rain = resolve_config(config, ROOT).analyses["rain"]
    assert (rain.folds, rain.mcmc.chains, rain.mcmc.thin) == (5, 2, 9)
    assert (rain.L, rain.periods) == ([4], {"1990": [1961, 1990]})


def test_one_switch_gives_the_published_grid_and_a_change_keeps_the_rest():
    config = {"published_size": True, "studies": {"fires": {"gev": {"trend": False}}}}
    fires = resolve_config(config, ROOT).studies["fires"]
    assert (fires.L, fires.gev.threshold) == (list(range(5, 41, 5)), 0.9)
    assert fires.note.endswith("which is the published grid.")


def test_the_studies_keep_the_published_estimators():
    settings = resolve_config(with_rain(), ROOT)
    assert settings.analyses["rain"].estimator == "adjusted_madogram"
    used = [settings.studies[name].estimator for name in ("narccap", "narccap_trends", "fires")]
    assert used == ["madogram", "madogram", "threshold"]


def test_lists_of_choices_combine_and_the_reported_model_comes_first():
    compare = [
        {"marginal": "t", "K": [1, 4], "threshold": [None, 2.5]},
        {"marginal": "gaussian", "K": 9},
    ]
    config = with_rain(model="skew_t", skew_t={"K": 3, "time_series": True, "compare": compare})
    rain = resolve_config(config, ROOT).analyses["rain"]
    assert (
        " ".join(scored_variants(rain)) == "skew_t_K3_series gaussian t_K1 t_K1_T2.5 t_K4 t_K4_T2.5"
    )
    assert mapped_variants(rain) == ["skew_t_K3_series"]


@pytest.mark.parametrize("name", ["ozone", "plants"])
def test_a_study_says_whether_it_has_the_published_size(name):
    reduced, full = (
        resolve_config({"published_size": on}, ROOT).studies[name] for on in (False, True)
    )
    assert "not of the published size" in reduced.note
    assert "has the published size" in full.note
    assert full.replicates == 50 > reduced.replicates


def test_a_module_leaves_its_parents_keys_alone():
    config = {"samples": "samples.tsv", "analyses": {"mine": {"simulated": True}}}
    assert list(resolve_config(config, ROOT, is_module=True).analyses) == ["mine"]
    with pytest.raises(WorkflowError, match="samples"):
        resolve_config(config, ROOT)


def test_the_conda_file_lists_every_dependency():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    conda = yaml.safe_load((ROOT / "envs" / "environment.yaml").read_text())
    *packages, from_pip = conda["dependencies"]
    listed = {name.replace(" ", "") for name in [*packages, *from_pip["pip"]]}
    assert set(project["dependencies"]) <= listed
    assert conda["channels"] == ["conda-forge", "nodefaults"]


def test_a_tilde_is_the_home_folder(monkeypatch):
    monkeypatch.setenv("HOME", "/somewhere")
    mine = {"simulated": True, "regions": {"a": "~/a.gpkg"}, "gev": {"time_covariates": "~/t.csv"}}
    settings = resolve_config({"results_dir": "~/x", "analyses": {"mine": mine}}, ROOT)
    assert settings.results_dir == "/somewhere/x"
    files = [
        given_files(settings.analyses["mine"], role) for role in ("regions", "time_covariates")
    ]
    assert [str(path) for [path] in files] == ["/somewhere/a.gpkg", "/somewhere/t.csv"]
