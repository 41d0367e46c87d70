import re
import shutil
import subprocess
import sys

from ebfcore.related.registry import RELATED_MODELS
from tests.helpers import ROOT


def test_the_demo_needs_none_of_the_related_models(tmp_path, monkeypatch):
    for name in ("Snakefile", "config", "envs", "scripts", "workflow"):
        (shutil.copy if name == "Snakefile" else shutil.copytree)(ROOT / name, tmp_path / name)
    registry = tmp_path / "workflow/ebfcore/related/registry.py"
    for model in RELATED_MODELS:
        shutil.rmtree(tmp_path / "workflow/ebfcore/related" / model)
        (tmp_path / f"scripts/related/{model}.py").unlink()
        (tmp_path / f"workflow/rules/related/{model}.smk").unlink()
        registry.write_text(re.sub(f'    "{model}": .*\n', "", registry.read_text()))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "workflow"))
    command = [sys.executable, "-m", "snakemake", "--cores", "1"]
    subprocess.run([*command, "results/demo/work/assessments.json"], cwd=tmp_path, check=True)
    assert b"write_report" in subprocess.check_output([*command, "--dry-run"], cwd=tmp_path)
