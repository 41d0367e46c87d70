import shutil

import pandas as pd
import pytest
from pypdf import PdfReader

from tests.helpers import snakemake


@pytest.mark.slow
def test_a_reduced_paper_runs_from_the_authors_source_file(shared, tmp_path):
    (tmp_path / "data" / "sources").mkdir(parents=True)
    shutil.copy(shared / "data" / "sources" / "precip_preprocess.RData", tmp_path / "data/sources")
    short = {"burn_in": 100, "draws": 50, "thin": 1}
    config = {
        "studies": {
            "narccap": {
                "L": [6],
                "resamples": 2,
                "folds": 2,
                "starts": 1,
                "mcmc": short,
                "levels": False,
            }
        },
        "table1": {"datasets": 2, "starts": 1},
    }
    snakemake(tmp_path, config, "paper")
    pdfs = {n: PdfReader(tmp_path / f"results/paper/figure{n}.pdf") for n in range(1, 8)}
    words = {n: " ".join(pdf.pages[0].extract_text().split()) for n, pdf in pdfs.items()}
    expected = {
        1: ["Current period", "Future period", "EBF", "GKF"],
        2: ["Number of basis functions", "Current period"],
        3: ["Current yearly maxima, 1969 to 2000 (L = 6", "0.24", "EBF 1", "EBF 6"],
        4: ["Future yearly maxima, 2039 to 2070 (L = 6", "0.21", "EBF 6"],
        5: ["1969 to 2000", "New York City", "Knoxville"],
        6: ["2039 to 2070", "Atlanta", "Washington"],
        7: ["CRPS", "Coverage", "EBF kriged", "Kriging"],
    }
    assert [(n, one) for n in expected for one in expected[n] if one not in words[n]] == []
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
