import numpy as np
import openpyxl
import pandas as pd

from ebfcore.runtime.tables import read_table, write_table, write_workbook

TABLE = pd.DataFrame({"site": ["=1+1", "@a", "-b", "'=c", "007", "NA", "-5"], "value": -1.5})


def test_names_cannot_become_formulas_and_come_back_whole(tmp_path):
    write_table(TABLE, tmp_path / "a.csv")
    names = [line.split(",")[0] for line in (tmp_path / "a.csv").read_text().splitlines()[1:]]
    assert names == ["'=1+1", "'@a", "'-b", "''=c", "007", "NA", "-5"]
    assert read_table(tmp_path / "a.csv").to_dict() == TABLE.to_dict()


def test_names_are_text_in_the_workbook(tmp_path):
    write_workbook({"basis": TABLE}, tmp_path / "a.xlsx")
    column = openpyxl.load_workbook(tmp_path / "a.xlsx")["basis"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in column] == [(s, "s") for s in TABLE["site"]]


def test_the_workbook_has_every_kind_of_value(tmp_path):
    table = pd.DataFrame(
        {
            "site": ["a\x07", "<r>b</r>", None],
            "count": [1, 2, 3],
            "level": [0.1, np.nan, -np.inf],
            "ungauged": [True, False, True],
        }
    )
    write_workbook({"levels": table}, tmp_path / "a.xlsx")
    assert list(openpyxl.load_workbook(tmp_path / "a.xlsx")["levels"].values) == [
        tuple(table),
        ("a\ufffd", 1, 0.1, True),
        ("\ufffdr>b</r>", 2, None, False),
        (None, 3, "-inf", True),
    ]
