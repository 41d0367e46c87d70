POPULATIONS = ["gev", "logistic", "hotspot", "tamarix", "hedysarum"]
CENSUS, FINE_CENSUS = expand(published_tables("census", "census_5m"), study="plants")


rule sample_plants:
    """One sample of the census, for the study's own report."""
    input:
        census=CENSUS,
    output:
        sample=ANALYSIS / "sample.csv",
    log:
        LOGS / "sample_plants.log",
    wildcard_constraints:
        analysis="plants",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        seed=SETTINGS["seed"],
        code=fingerprint("sample_plants"),
    script:
        "../../scripts/sample_plants.py"


rule score_population:
    """One replicate of sections 3.6 and 3.7: four samples, and three fits to each."""
    input:
        coarse=CENSUS,
        fine=FINE_CENSUS,
    output:
        scores=WORK / "populations" / "{population}" / "{replicate}" / "scores.csv",
        curves=WORK / "populations" / "{population}" / "{replicate}" / "curves.csv",
    log:
        LOGS / "score_population" / "{population}_{replicate}.log",
    wildcard_constraints:
        analysis="plants",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=1500,
        runtime=240,
    params:
        mcmc=setting("mcmc"),
        seed=SETTINGS["seed"],
        code=fingerprint("score_population"),
    script:
        "../../scripts/score_population.py"


rule summarise_populations:
    """Tables 3.1 and 3.2, and Figures 3.1 to 3.7."""
    input:
        scores=replicates(rules.score_population.output.scores, population=POPULATIONS),
        curves=replicates(rules.score_population.output.curves, population=POPULATIONS),
        census=CENSUS,
        published=ASSETS / "published_tables3.csv",
    output:
        scores=ANALYSIS / "replicate_scores.csv",
        simulation_table=ANALYSIS / "table3_1.csv",
        plant_table=ANALYSIS / "table3_2.csv",
        designs=numbered_figure("3_1"),
        gev=numbered_figure("3_2"),
        logistic=numbered_figure("3_3"),
        hotspot=numbered_figure("3_4"),
        censuses=numbered_figure("3_5"),
        tamarix=numbered_figure("3_6"),
        hedysarum=numbered_figure("3_7"),
    log:
        LOGS / "summarise_populations.log",
    wildcard_constraints:
        analysis="plants",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        seed=SETTINGS["seed"],
        code=fingerprint("summarise_populations"),
    script:
        "../../scripts/summarise_populations.py"
