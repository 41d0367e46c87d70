"""The wheel, unpacked outside the checkout, from a user's own files to the report."""

import os
import re
import subprocess
import sys
import zipfile

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
import yaml

from ebfcore.numerics.distributions import max_stable
from ebfcore.runtime.tables import read_table
from tests.helpers import ROOT

pytestmark = pytest.mark.slow
ODD_NAME = '=</script><img src=x onerror="document.title=1">'


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Runs a module of Python with the wheel's `ebfcore` ahead of the checkout's."""
    installed = tmp_path_factory.mktemp("site packages")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", installed]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(installed.glob("*.whl"))).extractall(installed)

    def run(folder, *arguments):
        environment = os.environ | {"PYTHONPATH": str(installed)}
        command = [sys.executable, "-m", *arguments]
        result = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, text=True
        )
        assert result.returncode == 0, result.stderr
        assert "site packages" in result.stdout + result.stderr or "init" in arguments
        return result.stdout + result.stderr

    return run


@pytest.fixture(scope="module")
def folder(run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("my project")
    rng = np.random.default_rng(1)
    lon, lat = (axis.ravel() for axis in np.meshgrid(np.arange(6.0, 12), np.arange(45.0, 50)))
    ids = ["007", ODD_NAME, *(f"s{number}" for number in range(28))]
    west = (11.5 - lon) / 6
    minima = pd.DataFrame(
        -max_stable.simulate(np.c_[west, 1 - west], 0.3, 40, rng), range(1980, 2020), ids
    )
    minima.assign(s27=0.0).to_csv(folder / "low flow.csv", sep=";", decimal=",", index_label="year")
    squares = shapely.box(lon - 0.5, lat - 0.5, lon + 0.5, lat + 0.5)
    geopandas.GeoDataFrame(
        {"site": ids, "name": [f"<b>{site}</b> weir" for site in ids]}, geometry=squares, crs=4326
    ).to_file(folder / "basins.shp")
    analysis = {
        "observations": "low flow.csv",
        "sites": "basins.shp",
        "tail": "lower",
        "units": "l/s",
        "L": [2],
        "folds": 0,
    }
    (folder / "config.yaml").write_text(yaml.safe_dump({"analyses": {"flow": analysis}}))
    run(folder, "ebfcore", "run", "--cores", "2")
    return folder


def test_init_writes_a_config_that_plans_the_demo(run, tmp_path):
    run(tmp_path, "ebfcore", "init", "new study")
    assert "results/demo/report.html" in run(tmp_path / "new study", "ebfcore", "run", "-n")


def test_the_report_says_what_was_read_and_left_out(folder):
    page = (folder / "results/flow/report.html").read_text("utf-8")
    assert "29 sites have yearly minima" in page
    assert re.search(r"values run from -[\d.e+]+ to -[\d.]+,", page)
    assert "s27 has the same value in every year" in page
    markup = re.sub("<script>.*?</script>", "", page, flags=re.DOTALL)
    assert not re.search(r"""(src|href)=["'](?!data:|tables/|#)""", markup)


def test_the_geopackage_has_the_polygons_and_the_basis(folder):
    features = geopandas.read_file(folder / "results/flow/maps/basis_all.gpkg").set_index("site")
    table = read_table(folder / "results/flow/tables/basis.csv").query("method == 'ebf'")
    first = table.query("component == 1").set_index("site")["value"]
    np.testing.assert_allclose(features["ebf_1"], first[features.index], atol=1e-7)
    assert features.geometry[ODD_NAME].bounds == (6.5, 44.5, 7.5, 45.5)


def test_snakemakes_own_report_builds(run, folder):
    run(folder, "ebfcore", "run", "--report", "all.html")
    assert "basis_all.png" in (folder / "all.html").read_text("utf-8")


def test_the_workflow_works_as_the_docs_module(run, folder):
    example = re.search(
        r"```snakemake\n(.*?)```", (ROOT / "docs/running.md").read_text("utf-8"), re.S
    )
    (folder / "Snakefile").write_text(example[1] + "\nprint(ebfcore.__file__)\n")
    settings = ["--config", "results_dir=as_module", "samples=of_the_parent.tsv"]
    run(folder, "snakemake", "as_module/flow/tables/basis.csv", "--cores", "2", *settings)
    alone, as_module = (
        folder / name / "flow/tables/basis.csv" for name in ("results", "as_module")
    )
    assert alone.read_bytes() == as_module.read_bytes()
