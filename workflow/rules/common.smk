import sys
from pathlib import Path

from ebfcore.flow.interpreter import path_for_shells
from ebfcore.flow.plan import Plan

sys.executable = path_for_shells(sys.executable)
ROOT = Path(str(workflow.current_basedir)).resolve().parents[1]
CONFIG_FILES = [Path("config.yaml"), Path("config/config.yaml"), ROOT / "config/config.yaml"]

# Snakemake merges configs, so a default is read only when no analysis was given.
if "analyses" not in config:

    configfile: str(next(filter(Path.exists, CONFIG_FILES)))


plan = Plan(config, ROOT, workflow)
# By model, the input function of an analysis's results.
RESULTS = {}


# A rule serves the EBF analyses, unless it says otherwise.
wildcard_constraints:
    analysis=plan.of_model("ebf"),
    period="[^/]+",
    fold=r"all|fold\d+",
    L=r"\d+|auto",
