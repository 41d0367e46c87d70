SKEW_T_DESIGNS = ["gaussian", "skew_t_K1", "skew_t_K5", "max_stable", "brown_resnick"]

SKEW_T_SIMULATIONS = plan.subject("simulations", "seed", "mcmc", only="ozone")
OZONE_FIGURES = plan.subject("ozone_figures", SKEW_T_TABLES, "replicates", only="ozone")


rule simulate_skew_t_design:
    """One data set of section 2.5, and six fits to it."""
    input:
        key=SKEW_T_SIMULATIONS.key,
    output:
        scores=plan.work / "simulation/{design}/{replicate}.csv",
    log:
        plan.logs / "simulate_skew_t_design/{design}_{replicate}.log",
    wildcard_constraints:
        analysis="ozone",
    conda:
        plan.env
    resources:
        mem_mb=1500,
        runtime=240,
    params:
        settings=SKEW_T_SIMULATIONS.settings,
        function="simulate_skew_t_design",
        resumes=True,
    script:
        "../../../scripts/related/skew_t_study.py"


rule summarise_skew_t_study:
    """Figures 2.2, 2.3 and A.2, and the rank tests."""
    input:
        scores=plan.every(
            rules.simulate_skew_t_design.output.scores,
            replicate=lambda a: range(1, 1 + a.replicates),
            design=SKEW_T_DESIGNS,
        ),
        key=OZONE_FIGURES.key,
    output:
        scores=plan.analysis / "simulation_scores.csv",
        ratios=plan.analysis / "simulation_ratios.csv",
        tests=plan.analysis / "simulation_rank_tests.csv",
        distance=plan.figure(plan.analysis / "figure2_2"),
        simulation=plan.figure(plan.analysis / "figure2_3"),
        lag=plan.figure(plan.analysis / "figureA_2"),
    log:
        plan.logs / "summarise_skew_t_study.log",
    wildcard_constraints:
        analysis="ozone",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=OZONE_FIGURES.settings,
        function="summarise_skew_t_study",
    script:
        "../../../scripts/related/skew_t_study.py"


rule plot_ozone:
    """Figures 2.1 and 2.4 to 2.7, and Table 2.1."""
    input:
        sites=plan.every(rules.prepare_days.output.sites),
        ratios=rules.score_variants.output.relative_scores,
        grid=rules.gather_variants.output.grid,
        published=plan.assets / "published_table2_1.csv",
        key=OZONE_FIGURES.key,
    output:
        day=plan.figure(plan.analysis / "figure2_1"),
        residuals=plan.figure(plan.analysis / "figure2_4"),
        pairs=plan.figure(plan.analysis / "figure2_5"),
        scores=plan.figure(plan.analysis / "figure2_6"),
        quantiles=plan.figure(plan.analysis / "figure2_7"),
        table=plan.analysis / "table2_1.csv",
    log:
        plan.logs / "plot_ozone.log",
    wildcard_constraints:
        analysis="ozone",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=OZONE_FIGURES.settings,
        function="plot_ozone",
    script:
        "../../../scripts/related/skew_t_study.py"


rule ozone:
    """The dissertation's skew-t model: ozone, and its simulation study."""
    input:
        study("ozone"),
