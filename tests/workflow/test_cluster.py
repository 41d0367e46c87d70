import re

import yaml

from ebfcore.dependence.limits import MAX_EXACT_SITES
from ebfcore.flow.configuration import resolve_config
from tests.helpers import ROOT, snakemake

DEMO = {"analyses": {"mine": {"simulated": True, "L": 10, "folds": 0}}}


def test_the_workflow_and_the_package_agree_on_sizes():
    assert resolve_config(DEMO, ROOT)["analyses"]["mine"]["max_exact_sites"] == MAX_EXACT_SITES


def test_the_profile_groups_rules_that_exist():
    profile = yaml.safe_load((ROOT / "config/profiles/slurm/config.yaml").read_text())
    rules = "".join(path.read_text() for path in (ROOT / "workflow/rules").rglob("*.smk"))
    assert set(profile["groups"]) <= set(re.findall(r"^rule (\w+):", rules, re.MULTILINE))
    assert set(profile["groups"].values()) == set(profile["group-components"])


def test_more_sites_ask_for_more(tmp_path):
    asked, record = [], tmp_path / "results/mine/work/size.json"
    record.parent.mkdir(parents=True)
    for n_sites in (100, 50_000):
        record.write_text(f'{{"sites": {n_sites}, "years": 50}}')
        printed = snakemake(tmp_path, DEMO, "--dry-run")
        job = re.search("rule fit_basis:.*?resources:.*?\n", printed, re.DOTALL)[0]
        found = dict(re.findall(r"(threads|mem_mb|runtime)(?:=|: )(\d+)", job))
        asked.append([int(found.get(key, 1)) for key in ("threads", "mem_mb", "runtime")])
    assert all(small < large for small, large in zip(*asked, strict=True))
