import shutil

import pandas as pd
import pytest

from tests.helpers import snakemake


@pytest.mark.study
def test_a_reduced_paper_runs_from_the_authors_source_file(shared, tmp_path):
    (tmp_path / "data" / "sources").mkdir(parents=True)
    shutil.copy(shared / "data" / "sources" / "precip_preprocess.RData", tmp_path / "data/sources")
    short = {"burn_in": 100, "draws": 50, "thin": 1}
    config = {
        "studies": {"narccap": {"L": [6], "resamples": 2, "folds": 2, "starts": 1, "mcmc": short}},
        "table1": {"datasets": 2, "starts": 1},
    }
    snakemake(tmp_path, config, "paper")
    for number in range(1, 8):
        for suffix in ("pdf", "png"):
            assert (tmp_path / f"results/paper/figure{number}.{suffix}").stat().st_size > 5000
    table = pd.read_csv(tmp_path / "results/paper/table1.csv")
    assert list(table)[:9] == [
        "L",
        "alpha",
        "n_t",
        "alpha_mean",
        "alpha_sd",
        "initial",
        "smoothed",
        "ebf9",
        "ebf25",
    ]
    assert table.notna().all(axis=1).sum() == 8
    parameters = pd.read_csv(tmp_path / "results/narccap/tables/parameters.csv")
    assert list(parameters.query("parameter == 'alpha'")["estimate"].round(2)) == [0.24, 0.21]
    assert "Nothing to be done" in snakemake(tmp_path, config, "paper")
