import re

import yaml

from tests.helpers import ROOT, snakemake

DEMO = {"analyses": {"mine": {"simulated": True, "L": 10, "folds": 0}}}


def test_the_profile_groups_rules_that_exist():
    profile = yaml.safe_load((ROOT / "config/profiles/slurm/config.yaml").read_text())
    rules = "".join(path.read_text() for path in (ROOT / "workflow/rules").rglob("*.smk"))
    plain = {
        rule: group for rule, group in profile["groups"].items() if not rule.startswith("ebf_")
    }
    assert set(plain) <= set(re.findall(r"^(?:rule|use rule \w+ as) (\w+)", rules, re.MULTILINE))
    assert profile["groups"] == plain | {f"ebf_{rule}": group for rule, group in plain.items()}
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


def test_no_batch_asks_for_more_than_a_day(tmp_path):
    profile = yaml.safe_load((ROOT / "config/profiles/slurm/config.yaml").read_text())
    (record := tmp_path / "results/mine/work/size.json").parent.mkdir(parents=True)
    record.write_text('{"sites": 100000, "years": 200}')
    config = {"analyses": {"mine": {"simulated": True, "L": 100, "folds": 2}}}
    printed = snakemake(tmp_path, config, "--dry-run", cores=profile["cores"])
    jobs = dict(re.findall(r"^rule (\w+):(.*?resources:.*?)\n", printed, re.DOTALL | re.MULTILINE))
    batched = jobs.keys() & profile["groups"].keys()
    assert len(batched) > 15
    for rule in batched:
        found = dict(re.findall(r"(threads|runtime)(?:=|: )(\d+)", jobs[rule]))
        side_by_side = profile["cores"] // int(found.get("threads", 1))
        in_turn = -(-profile["group-components"][profile["groups"][rule]] // side_by_side)
        assert in_turn * int(found["runtime"]) <= 24 * 60, rule
