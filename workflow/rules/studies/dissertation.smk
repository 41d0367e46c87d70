NUMBERED_FIGURES = {
    "2": "mean_residuals_all",
    "4": "change_from_start_all",
    "7": "change_from_first_period_future",
}


rule plot_fires:
    """Figures 4.1, 4.3 and C.1 of the dissertation."""
    input:
        RECORDS,
        MAPPED_BASIS,
        key=REPORT.key,
    output:
        series=plan.figure(plan.analysis / "figure4_1", "series"),
        basis=plan.figure(plan.analysis / "figure4_3", "basis"),
        components=plan.figure(plan.analysis / "figureC_1", "components"),
    log:
        plan.logs / "plot_dissertation.log",
    wildcard_constraints:
        analysis="fires",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=REPORT.settings,
        function="plot_dissertation",
    script:
        "../../../scripts/studies/dissertation.py"


use rule plot_fires as plot_narccap_trends with:
    output:
        series=plan.figure(plan.analysis / "figure4_5", "series"),
        basis=plan.figure(plan.analysis / "figure4_6", "basis"),
        components=plan.figure(plan.analysis / "figureC_2", "components"),
    wildcard_constraints:
        analysis="narccap_trends",


rule number_figure:
    """A figure that every such analysis has, under its number in the dissertation."""
    input:
        figure=lambda w: plan.results
        / w.analysis
        / f"figures/{NUMBERED_FIGURES[w.number]}.{w.suffix}",
        key=REPORT.key,
    output:
        figure=plan.analysis / "figure4_{number}.{suffix}",
    log:
        plan.logs / "number_figure/{number}_{suffix}.log",
    wildcard_constraints:
        number="2|4|7",
    localrule: True
    conda:
        plan.env
    resources:
        mem_mb=100,
        runtime=1,
    params:
        settings=REPORT.settings,
    shell:
        "(cp {input.figure:q} {output.figure:q}.part && mv {output.figure:q}.part {output.figure:q}) 2>{log:q}"


rule compare_published_scores:
    """Table 4.1 or 4.2 of the dissertation, beside the published scores."""
    input:
        scores=rules.write_scores.output.scores,
        published=plan.assets / "published_scores.csv",
        key=REPORT.key,
    output:
        table=plan.analysis / "table4_{number}.csv",
    log:
        plan.logs / "compare_published_scores_{number}.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=REPORT.settings,
        function="compare_published_scores",
    script:
        "../../../scripts/studies/dissertation.py"


rule fires:
    """The Georgia fires of Morris's dissertation."""
    input:
        study("fires"),
        plan.results / "fires/table4_1.csv",
        expand(
            plan.results / "fires/figure{n}.{to}",
            n=["4_1", "4_2", "4_3", "4_4", "C_1"],
            to=["png", "pdf"],
        ),


rule narccap_trends:
    """Its NARCCAP study, with GEV margins."""
    input:
        study("narccap_trends"),
        plan.results / "narccap_trends/table4_2.csv",
        expand(
            plan.results / "narccap_trends/figure{n}.{to}",
            n=["4_5", "4_6", "4_7", "C_2"],
            to=["png", "pdf"],
        ),
