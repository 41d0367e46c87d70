from snakemake.utils import min_version

from ebfcore.flow.ending import name_reports_at_exit
from ebfcore.flow.interpreter import speed_up_local_jobs
from ebfcore.related.registry import RELATED_MODELS

min_version("9.5")


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/cross_validation.smk"
include: "workflow/rules/dependence.smk"
include: "workflow/rules/levels.smk"
include: "workflow/rules/tiles.smk"
include: "workflow/rules/level_figures.smk"
include: "workflow/rules/risk.smk"
include: "workflow/rules/predictions.smk"
include: "workflow/rules/targets.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/studies/paper.smk"
include: "workflow/rules/studies/dissertation.smk"
include: "workflow/rules/studies/benchmarks.smk"


for model in RELATED_MODELS:

    include: f"workflow/rules/related/{model}.smk"


include: "workflow/rules/keys.smk"


rule all:
    """Every analysis in the config, whole."""
    default_target: True
    input:
        target("all"),


rule levels:
    """How high? Screening, return levels, durations and attribution."""
    input:
        target("levels"),


rule dependence:
    """Which places are hit together? The basis, its maps and its tests."""
    input:
        target("dependence"),


rule risk:
    """How likely is a regional disaster? Joint risk, storms and event sets."""
    input:
        target("risk"),


onstart:
    speed_up_local_jobs(workflow)


onsuccess:
    name_reports_at_exit()
