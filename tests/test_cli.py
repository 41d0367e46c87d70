import pytest
import yaml

from ebfcore.cli import main
from ebfcore.flow.configuration import resolve_config
from tests.helpers import ROOT


@pytest.fixture
def check(tmp_path, capsys):
    def run(text, *arguments):
        (tmp_path / "a.csv").write_text(text)
        status = main(["check", str(tmp_path / "a.csv"), *arguments])
        return status, *capsys.readouterr()

    return run


def test_dump_prints_only_sorted_values(check):
    printed = check("year,b,007\n1991,-999,2.5\n1990,3,1\n", "--dump", "--missing", "-999")
    assert printed == (0, "site,time,value\n007,1990,1.0\n007,1991,2.5\nb,1990,3.0\n", "")


def test_an_error_names_its_flag_and_sets_the_status(check):
    status, out, error = check("year,b,007\n1991,-999,2.5\n", "--dump")
    assert (status, out, error.count("\n")) == (1, "", 1)
    assert "--missing" in error


def test_check_says_when_an_analysis_could_not_run(check):
    status, _, error = check("site,year,value,x,y\na,1990,1,0,0\n")
    assert status == 1
    assert "at least 10 are needed" in error


def test_init_never_overwrites_a_config(tmp_path):
    (tmp_path / "config.yaml").write_text("mine")
    assert main(["init", str(tmp_path)]) == 1
    assert (tmp_path / "config.yaml").read_text() == "mine"


def test_the_model_decides_how_a_file_is_read(check):
    daily = check("date,a,b\n2005-07-02,1,\n2005-07-01,3,4\n", "--model", "skew_t", "--dump")[1]
    assert daily == "site,time,value\na,2005-07-01,3.0\na,2005-07-02,1.0\nb,2005-07-01,4.0\n"
    rows = "".join(f"{x},{x % 3},{int(x < 2)}\n" for x in range(20))
    assert "2 (10.0%) are presences" in check(f"x,y,fern\n{rows}", "--model", "binary")[1]


def test_where_may_name_a_column_more_than_once(check):
    text = "a,1990,1,x\na,1991,2,\na,1992,3,z\n"
    flags = ["--header", "site", "year", "value", "qc", "--where", "qc=x", "--where", "qc="]
    assert check(text, "--dump", *flags)[1] == "site,time,value\na,1990,1.0\na,1991,2.0\n"
    assert "COLUMN=VALUE" in check(text, "--where", "qc")[2]


def test_init_writes_a_valid_config_for_the_files_and_flags(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = (
        f"s{s},{1990 + y},{-9 if y == 3 else (s + 2) * y % 17},{s},{s % 3}\n"
        for s in range(11)
        for y in range(14)
    )
    (tmp_path / "my rain.v2.csv").write_text("site,year,value,x,y\n" + "".join(rows))
    arguments = ["init", "study", "--observations", "my rain.v2.csv"]
    assert main(arguments) == 1
    assert not (tmp_path / "study").exists()
    assert main([*arguments, "--missing", "-9"]) == 0
    text = (tmp_path / "study/config.yaml").read_text()
    assert "# 11 sites have yearly maxima" in text
    analysis = resolve_config(yaml.safe_load(text), ROOT).analyses["my_rain"]
    assert (analysis.observations, analysis.missing) == ("../my rain.v2.csv", ["-9"])
    assert analysis.L is None


def test_the_version_is_the_projects(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert (
        f'version = "{capsys.readouterr().out.split()[1]}"' in (ROOT / "pyproject.toml").read_text()
    )


def test_on_windows_a_run_points_to_wsl(capsys, monkeypatch):
    monkeypatch.setattr("sys.platform", "win32")
    assert main(["run"]) == 1
    assert "wsl --install" in capsys.readouterr().err
