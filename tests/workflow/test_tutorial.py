"""The tutorial, run as written. `EBF_BIN` may name another installation's folder of commands."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.helpers import ROOT

pytestmark = pytest.mark.slow


def test_the_tutorial_runs_and_prints_what_it_says(tmp_path):
    commands = os.environ.get("EBF_BIN", Path(sys.executable).parent)
    environment = os.environ | {"PATH": f"{commands}{os.pathsep}{os.environ['PATH']}"}

    def run(command):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.run(command, shell=True, cwd=tmp_path, env=environment, **options)

    page = (ROOT / "docs/tutorial.md").read_text("utf-8")
    for kind, block in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if kind == "yaml":
            with (tmp_path / "config.yaml").open("a") as config:
                config.write(block)
        elif kind == "python":
            (tmp_path / "step.py").write_text(block)
            assert (result := run("python step.py")).returncode == 0, result.stdout
        else:
            command, _, shown = block.removeprefix("$ ").partition("\n")
            result = run(command)
            assert re.fullmatch(
                ".*".join(map(re.escape, shown.split("..."))), result.stdout, re.DOTALL
            ), result.stdout
            assert result.returncode == shown.startswith("Error")
    assert "g07" in result.stdout
    parameters = pd.read_csv(tmp_path / "results/gauges/tables/parameters.csv")
    change = parameters[parameters["parameter"].str.startswith("mean_change")].iloc[0]
    assert change["lower"] < 0 < change["upper"]
