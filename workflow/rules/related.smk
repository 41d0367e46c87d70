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


def smith_versions(wildcards):
    """The one that is reported, and then those for comparison."""
    smith = ANALYSES[wildcards.analysis]["smith"]
    return list(dict.fromkeys([smith["adjustment"], *smith["compare"]]))


def hierarchy_fits(wildcards):
    return every(rules.sample_hierarchy.output.fit, version=smith_versions(wildcards))(wildcards)


def smith_results(analysis):
    compared = [rules.compare_families, rules.plot_comparison] if analysis["folds"] else []
    return [rules.summarise_hierarchy, rules.plot_hierarchy, *compared]


def daily_covariate_files(wildcards):
    sources = ANALYSES[wildcards.analysis]["skew_t"]["daily_covariates"].values()
    return [path for source in sources for path in matching_paths(source)]


def job_variant(wildcards):
    return ANALYSES[wildcards.analysis]["skew_t"]["variants"][wildcards.method]


def each_variant(key, pattern):
    """Files of the `variants` that are scored, or of those `mapped`; the reported one first."""
    return lambda wildcards: every(pattern, method=list(setting("skew_t", key)(wildcards)))(
        wildcards
    )


def variant_convergence(wildcards):
    mapped = each_variant("mapped", rules.map_variant.output.convergence)
    return mapped(wildcards) + each_variant("variants", rules.validate_variant.output.convergence)(
        wildcards
    )


def skew_t_results(analysis):
    scored = [rules.score_variants, rules.plot_relative_scores] if analysis["folds"] else []
    return [rules.gather_variants, rules.plot_variant, *scored]


def each_link(pattern):
    def files(wildcards):
        compared = ANALYSES[wildcards.analysis]["binary"]["compare"]
        return every(pattern, method=["gev", *compared])(wildcards)

    return files


def link_convergence(wildcards):
    validated = only_if("folds", each_link(rules.validate_presences.output.convergence))
    return each_link(rules.fit_presences.output.convergence)(wildcards) + validated(wildcards)


def binary_results(analysis):
    scored = [rules.gather_presence_scores, rules.plot_roc] if analysis["folds"] else []
    return [rules.gather_presences, rules.plot_presences, *scored]


include: "smith.smk"
include: "skew_t.smk"
include: "ozone.smk"
include: "binary.smk"
include: "plants.smk"


# For each, the rules whose tables and figures an analysis wants.
RELATED_MODELS = {"smith": smith_results, "skew_t": skew_t_results, "binary": binary_results}
