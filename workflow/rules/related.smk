def related_results(wildcards, suffix):
    """The tables or figures of an analysis with one of the related models."""
    analysis = ANALYSES[wildcards.analysis]
    makers = RELATED_MODELS[analysis["model"]](analysis)
    return every(*(path for rule in makers for path in rule.output if path.endswith(suffix)))(
        wildcards
    )


def numbered_figure(number):
    """One of the dissertation's, with a caption of the same name."""
    return figure_files(ANALYSIS / f"figure{number}", f"figure{number}")


def replicates(pattern, **fixed):
    def files(wildcards):
        numbers = range(1, 1 + ANALYSES[wildcards.analysis]["replicates"])
        return every(pattern, replicate=numbers, **fixed)(wildcards)

    return files


def numbered_figures(wildcards):
    """Those of a published study that its report shows. A user's analysis has none."""
    makers = {
        "ozone": [rules.plot_ozone, rules.summarise_skew_t_study],
        "plants": [rules.summarise_populations],
    }
    own = [] if wildcards.analysis in SETTINGS["analyses"] else makers.get(wildcards.analysis, [])
    return sorted(
        every(*(path for rule in own for path in rule.output if path.endswith(".png")))(wildcards)
    )


include: "smith.smk"
include: "skew_t.smk"
include: "ozone.smk"
include: "binary.smk"
include: "plants.smk"


# For each, the rules whose tables and figures an analysis wants.
RELATED_MODELS = {"smith": smith_results, "skew_t": skew_t_results, "binary": binary_results}
