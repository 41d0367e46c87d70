from ebfcore.flow.subjects import PRESENTATION

POPULATIONS = ["gev", "logistic", "hotspot", "tamarix", "hedysarum"]
CENSUS, FINE_CENSUS = plan.published("plants", "census", "census_5m")

POPULATION_SCORES = plan.subject("populations", "seed", "mcmc", only="plants")
PLANT_FIGURES = plan.subject(
    "plant_figures", POPULATION_SCORES, "replicates", "simulated", PRESENTATION, only="plants"
)


rule sample_plants:
    """One sample of the census, for the study's own report."""
    input:
        census=CENSUS,
        key=DATA.key,
    output:
        sample=plan.analysis / "sample.csv",
    log:
        plan.logs / "sample_plants.log",
    wildcard_constraints:
        analysis="plants",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=DATA.settings,
        function="sample_plants",
    script:
        "../../../scripts/related/binary_study.py"


rule score_population:
    """One replicate of sections 3.6 and 3.7: four samples, and three fits to each."""
    input:
        coarse=CENSUS,
        fine=FINE_CENSUS,
        key=POPULATION_SCORES.key,
    output:
        scores=plan.work / "populations/{population}/{replicate}/scores.csv",
        curves=plan.work / "populations/{population}/{replicate}/curves.csv",
    log:
        plan.logs / "score_population/{population}_{replicate}.log",
    wildcard_constraints:
        analysis="plants",
    conda:
        plan.env
    resources:
        mem_mb=1500,
        runtime=240,
    params:
        settings=POPULATION_SCORES.settings,
        function="score_population",
        resumes=True,
    script:
        "../../../scripts/related/binary_study.py"


rule summarise_populations:
    """Tables 3.1 and 3.2, and Figures 3.1 to 3.7."""
    input:
        scores=plan.every(
            rules.score_population.output.scores,
            replicate=lambda a: range(1, 1 + a.replicates),
            population=POPULATIONS,
        ),
        curves=plan.every(
            rules.score_population.output.curves,
            replicate=lambda a: range(1, 1 + a.replicates),
            population=POPULATIONS,
        ),
        census=CENSUS,
        published=plan.assets / "published_tables3.csv",
        key=PLANT_FIGURES.key,
    output:
        scores=plan.analysis / "replicate_scores.csv",
        simulation_table=plan.analysis / "table3_1.csv",
        plant_table=plan.analysis / "table3_2.csv",
        designs=plan.figure(plan.analysis / "figure3_1"),
        gev=plan.figure(plan.analysis / "figure3_2"),
        logistic=plan.figure(plan.analysis / "figure3_3"),
        hotspot=plan.figure(plan.analysis / "figure3_4"),
        censuses=plan.figure(plan.analysis / "figure3_5"),
        tamarix=plan.figure(plan.analysis / "figure3_6"),
        hedysarum=plan.figure(plan.analysis / "figure3_7"),
    log:
        plan.logs / "summarise_populations.log",
    wildcard_constraints:
        analysis="plants",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=PLANT_FIGURES.settings,
        function="summarise_populations",
    script:
        "../../../scripts/related/binary_study.py"


rule plants:
    """The dissertation's model for rare events: two shrubs, and its simulation study."""
    input:
        study("plants"),
