SKEW_T_DESIGNS = ["gaussian", "skew_t_K1", "skew_t_K5", "max_stable", "brown_resnick"]


rule simulate_skew_t_design:
    """One data set of section 2.5, and six fits to it."""
    output:
        scores=WORK / "simulation" / "{design}" / "{replicate}.csv",
    log:
        LOGS / "simulate_skew_t_design" / "{design}_{replicate}.log",
    wildcard_constraints:
        analysis="ozone",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=1500,
        runtime=240,
    params:
        mcmc=setting("mcmc"),
        seed=SETTINGS["seed"],
        code=fingerprint("simulate_skew_t_design"),
    script:
        "../../scripts/simulate_skew_t_design.py"


rule summarise_skew_t_study:
    """Figures 2.2, 2.3 and A.2, and the rank tests."""
    input:
        scores=replicates(rules.simulate_skew_t_design.output.scores, design=SKEW_T_DESIGNS),
    output:
        scores=ANALYSIS / "simulation_scores.csv",
        ratios=ANALYSIS / "simulation_ratios.csv",
        tests=ANALYSIS / "simulation_rank_tests.csv",
        distance=numbered_figure("2_2"),
        simulation=numbered_figure("2_3"),
        lag=numbered_figure("A_2"),
    log:
        LOGS / "summarise_skew_t_study.log",
    wildcard_constraints:
        analysis="ozone",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        seed=SETTINGS["seed"],
        code=fingerprint("summarise_skew_t_study"),
    script:
        "../../scripts/summarise_skew_t_study.py"


rule plot_ozone:
    """Figures 2.1 and 2.4 to 2.7, and Table 2.1."""
    input:
        sites=every(rules.prepare_days.output.sites),
        ratios=rules.score_variants.output.relative_scores,
        grid=rules.gather_variants.output.grid,
        published=ASSETS / "published_table2_1.csv",
    output:
        day=numbered_figure("2_1"),
        residuals=numbered_figure("2_4"),
        pairs=numbered_figure("2_5"),
        scores=numbered_figure("2_6"),
        quantiles=numbered_figure("2_7"),
        table=ANALYSIS / "table2_1.csv",
    log:
        LOGS / "plot_ozone.log",
    wildcard_constraints:
        analysis="ozone",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        seed=SETTINGS["seed"],
        code=fingerprint("plot_ozone"),
    script:
        "../../scripts/plot_ozone.py"
