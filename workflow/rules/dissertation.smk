NUMBERED_FIGURES = {
    "2": "mean_residuals_all",
    "4": "change_from_start_all",
    "7": "change_from_first_period_future",
}


rule plot_fires:
    """Figures 4.1, 4.3 and C.1 of the dissertation."""
    input:
        **dissertation_files(),
    output:
        series=figure_files(ANALYSIS / "figure4_1", "series"),
        basis=figure_files(ANALYSIS / "figure4_3", "basis"),
        components=figure_files(ANALYSIS / "figureC_1", "components"),
    log:
        LOGS / "plot_dissertation.log",
    wildcard_constraints:
        analysis="fires",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        map_L=setting("map_L"),
        margins=margin_settings,
        seed=SETTINGS["seed"],
        code=fingerprint("plot_dissertation"),
    script:
        "../../scripts/plot_dissertation.py"


use rule plot_fires as plot_narccap_trends with:
    output:
        series=figure_files(ANALYSIS / "figure4_5", "series"),
        basis=figure_files(ANALYSIS / "figure4_6", "basis"),
        components=figure_files(ANALYSIS / "figureC_2", "components"),
    wildcard_constraints:
        analysis="narccap_trends",


rule number_figure:
    """A figure that every such analysis has, under its number in the dissertation."""
    input:
        figure=lambda wildcards: every(
            FIGURES / f"{NUMBERED_FIGURES[wildcards.number]}.{{suffix}}"
        )(wildcards),
    output:
        figure=ANALYSIS / "figure4_{number}.{suffix}",
    log:
        LOGS / "number_figure" / "{number}_{suffix}.log",
    wildcard_constraints:
        number="2|4|7",
    localrule: True
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=100,
        runtime=1,
    shell:
        "(cp {input.figure:q} {output.figure:q}.part && mv {output.figure:q}.part {output.figure:q}) 2>{log:q}"


rule compare_published_scores:
    """Table 4.1 or 4.2 of the dissertation, beside the published scores."""
    input:
        scores=rules.write_tables.output.scores,
        published=ASSETS / "published_scores.csv",
    output:
        table=ANALYSIS / "table4_{number}.csv",
    log:
        LOGS / "compare_published_scores_{number}.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        code=fingerprint("compare_published_scores"),
    script:
        "../../scripts/compare_published_scores.py"
