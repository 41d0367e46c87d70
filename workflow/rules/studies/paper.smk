from ebfcore.flow.subjects import PRESENTATION

PAPER = plan.results / "paper"
NARCCAP = {"analysis": "narccap", "period": ["current", "future"], "fold": "all"}

PAPER_FIGURES = plan.subject(
    "paper_figures", SCORE_TABLES, DEPENDENCE, PRESENTATION, only="narccap"
)
TABLE1 = plan.subject("table1", "seed", "table1", only="paper")


rule plot_paper_curves:
    """Figures 1 and 2, and a further one with all methods."""
    input:
        scores=plan.results / "narccap/tables/scores.csv",
        score_differences=plan.results / "narccap/tables/score_differences.csv",
        fit_error=plan.results / "narccap/tables/fit_error.csv",
        key=PAPER_FIGURES.key,
    output:
        figure1=plan.figure(PAPER / "figure1", category="paper"),
        figure2=plan.figure(PAPER / "figure2", category="paper"),
        figure7=plan.figure(PAPER / "figure7", category="paper"),
    log:
        PAPER / "logs/plot_paper_curves.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=PAPER_FIGURES.settings,
        function="plot_paper_curves",
    script:
        "../../../scripts/studies/paper.py"


rule plot_paper_maps:
    """Figures 3 to 6."""
    input:
        data=expand(rules.split_fold.output.ranks, **NARCCAP),
        bases=expand(BASIS, **NARCCAP, method="ebf", L=plan.config.studies["narccap"].map_L),
        key=PAPER_FIGURES.key,
    output:
        figure3=plan.figure(PAPER / "figure3", category="paper"),
        figure4=plan.figure(PAPER / "figure4", category="paper"),
        figure5=plan.figure(PAPER / "figure5", category="paper"),
        figure6=plan.figure(PAPER / "figure6", category="paper"),
    log:
        PAPER / "logs/plot_paper_maps.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=PAPER_FIGURES.settings,
        function="plot_paper_maps",
    script:
        "../../../scripts/studies/paper.py"


rule simulate_table1_row:
    """Simulate and refit the data sets of one setting."""
    input:
        key=TABLE1.key,
    output:
        replicates=PAPER / "work/L{L}_alpha{alpha}_n{n_t}.csv",
    log:
        PAPER / "logs/simulate_table1_row/L{L}_alpha{alpha}_n{n_t}.log",
    conda:
        plan.env
    resources:
        **plan.needs("chains"),
    params:
        settings=TABLE1.settings,
        function="simulate_table1_row",
    script:
        "../../../scripts/studies/paper.py"


rule summarise_table1:
    """Table 1 beside the published values."""
    input:
        replicates=expand(
            rules.simulate_table1_row.output.replicates, L=[9, 25], alpha=[0.3, 0.7], n_t=[50, 200]
        ),
        published=plan.assets / "published_table1.csv",
        key=TABLE1.key,
    output:
        table=plan.captioned(PAPER / "table1.csv", "table1", "paper"),
    log:
        PAPER / "logs/summarise_table1.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=TABLE1.settings,
        function="summarise_table1",
    script:
        "../../../scripts/studies/paper.py"


rule paper:
    """Figures 1 to 6 and Table 1 of Morris, Reich and Thibaud."""
    input:
        study("narccap"),
        rules.plot_paper_curves.output,
        rules.plot_paper_maps.output,
        rules.summarise_table1.output,
