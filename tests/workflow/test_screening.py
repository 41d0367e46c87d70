import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

import ebfcore
from ebfcore.cli import main
from ebfcore.runtime.tables import read_table
from tests.helpers import snakemake
from tests.levels.faults import plant
from tests.levels.networks import network

REMEDY = 'drop: {"007": [[1984, 1999]]}'


@pytest.fixture
def files(tmp_path, rng):
    """Rain whose unit changes at site 007, with a flood of 1870 at another."""
    data = network(rng, stats.genextreme(-0.1, np.full(20, 30.0), 8), shared=0.7)
    ids = pd.Index([f"{number:03d}" for number in range(20)], name="site")
    table = pd.DataFrame(plant(data, "unit_10", 7, rng).values, data.time, ids)
    table.loc[1870, "003"] = 70
    table.sort_index().to_csv(tmp_path / "rain.csv", index_label="year")
    pd.DataFrame(data.coordinates, ids, ["x", "y"]).to_csv(tmp_path / "sites.csv")
    return str(tmp_path / "rain.csv"), str(tmp_path / "sites.csv")


def test_the_report_leads_with_a_mistake_and_its_drop_removes_it(files, tmp_path):
    analysis = {"observations": files[0], "sites": files[1], "L": 2, "folds": 0}
    snakemake(tmp_path, {"analyses": {"rain": analysis}})
    results = tmp_path / "results/rain"
    table = read_table(results / "tables/screening.csv")
    assert " ".join(table) == "period site check year severity detail level_with level_without"
    assert table.iloc[0, :5].tolist() == ["all", "007", "step", 1984, "error"]
    assert REMEDY in table["detail"][0]
    assert set(read_table(results / "tables/return_levels.csv")["time"]) == {1950, 1999}
    lead, rest = (results / "report.html").read_text().split('aria-label="Contents"')
    assert "Likely mistake at site 007" in lead
    assert 'alt="The records with a likely mistake"' in rest

    mended = analysis | yaml.safe_load(REMEDY) | {"levels": False}
    snakemake(tmp_path, {"analyses": {"rain": mended}}, "results/rain/tables/screening.csv")
    assert set(read_table(results / "tables/screening.csv")["severity"]) == {"note"}


def test_python_warns_and_lists_the_findings(files):
    with pytest.warns(UserWarning, match="Likely mistake at site 007. From 1984"):
        fit = ebfcore.fit(*files, L=2)
    with pytest.warns(UserWarning, match="Do not rely on the levels at site 007"):
        table = fit.screening()
    found = set(zip(table["site"], table["check"], strict=True))
    assert found >= {("007", "step"), ("007", "misfit"), ("003", "isolated_year")}
    assert set(fit.return_levels()["time"]) == {1950, 1999}
    mended = ebfcore.fit(*files, L=2, **yaml.safe_load(REMEDY))
    assert "007" not in set(mended.screening()["site"])


def test_check_and_init_print_what_needs_no_fit(files, capsys, tmp_path):
    assert main(["check", *files]) == 0
    assert REMEDY in capsys.readouterr().out
    assert (
        main(["init", str(tmp_path / "new"), "--observations", files[0], "--sites", files[1]]) == 0
    )
    assert REMEDY in capsys.readouterr().out
    assert main(["check", *files, "--drop", "007=1984-1999", "003=1870"]) == 0
    printed = capsys.readouterr().out
    assert "left out: 16 at 007, 1 at 003" in printed
    assert "Likely mistake" not in printed
