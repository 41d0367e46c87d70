rule plot_paper_curves:
    """Figures 1 and 2, and a further one with all methods."""
    input:
        scores=of_narccap(rules.write_tables.output.scores),
        score_differences=of_narccap(rules.write_tables.output.score_differences),
        fit_error=of_narccap(rules.write_tables.output.fit_error),
    output:
        figure1=paper_figure(1),
        figure2=paper_figure(2),
        figure7=paper_figure(7),
    log:
        PAPER / "logs" / "plot_paper_curves.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        code=fingerprint("plot_paper_curves"),
    script:
        "../../scripts/plot_paper_curves.py"


rule plot_paper_maps:
    """Figures 3 to 6."""
    input:
        data=of_narccap(rules.split_fold.output.training),
        bases=of_narccap(rules.fit_basis.output.bases[0]),
    output:
        figure3=paper_figure(3),
        figure4=paper_figure(4),
        figure5=paper_figure(5),
        figure6=paper_figure(6),
    log:
        PAPER / "logs" / "plot_paper_maps.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        code=fingerprint("plot_paper_maps"),
    script:
        "../../scripts/plot_paper_maps.py"


rule simulate_table1_row:
    """Simulate and refit the data sets of one setting."""
    output:
        replicates=PAPER / "work" / "L{L}_alpha{alpha}_n{n_t}.csv",
    log:
        PAPER / "logs" / "simulate_table1_row" / "L{L}_alpha{alpha}_n{n_t}.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("chains"),
    params:
        table1=SETTINGS["table1"],
        seed=SETTINGS["seed"],
        code=fingerprint("simulate_table1_row"),
    script:
        "../../scripts/simulate_table1_row.py"


rule summarise_table1:
    """Table 1 beside the published values."""
    input:
        replicates=expand(
            rules.simulate_table1_row.output.replicates, L=[9, 25], alpha=[0.3, 0.7], n_t=[50, 200]
        ),
        published=ASSETS / "published_table1.csv",
    output:
        table=report(PAPER / "table1.csv", caption="../report/table1.rst", category="paper"),
    log:
        PAPER / "logs" / "summarise_table1.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        **needs("summary"),
    params:
        code=fingerprint("summarise_table1"),
    script:
        "../../scripts/summarise_table1.py"
