from snakemake.utils import min_version

min_version("9.5")


include: "workflow/rules/interpreter.py"
include: "workflow/rules/configuration.py"
include: "workflow/rules/fingerprints.py"
include: "workflow/rules/demands.py"
include: "workflow/rules/common.smk"
include: "workflow/rules/files.smk"
include: "workflow/rules/prepare.smk"
include: "workflow/rules/dependence.smk"
include: "workflow/rules/posterior.smk"
include: "workflow/rules/scores.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/answers.smk"
include: "workflow/rules/margins.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/related.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/paper.smk"
include: "workflow/rules/dissertation.smk"
include: "workflow/rules/benchmarks.smk"


rule all:
    """Every analysis in the config."""
    default_target: True
    input:
        [analysis_outputs(name) for name in SETTINGS["analyses"]],


rule paper:
    """Figures 1 to 6 and Table 1 of Morris, Reich and Thibaud."""
    input:
        lambda _: study_outputs("narccap"),
        rules.plot_paper_curves.output,
        rules.plot_paper_maps.output,
        rules.summarise_table1.output,


rule fires:
    """The Georgia fires of Morris's dissertation."""
    input:
        lambda _: dissertation_outputs("fires", ["4_1", "4_2", "4_3", "4_4", "C_1"], "4_1"),


rule narccap_trends:
    """Its NARCCAP study, with GEV margins."""
    input:
        lambda _: dissertation_outputs("narccap_trends", ["4_5", "4_6", "4_7", "C_2"], "4_2"),


rule swiss:
    """Cooley's hierarchical Smith model, on Swiss summer rainfall."""
    input:
        lambda _: study_outputs("swiss"),


rule ozone:
    """The dissertation's skew-t model: ozone, and its simulation study."""
    input:
        lambda _: study_outputs("ozone"),


rule plants:
    """Its model for rare events: two shrubs, and its simulation study."""
    input:
        lambda _: study_outputs("plants"),


rule benchmarks:
    """Every speed figure in the docs."""
    input:
        expand(rules.run_benchmark.output, benchmark=BENCHMARKS),
