from ebfcore.flow.derived import margin_settings, reading_settings
from ebfcore.flow.given_files import attribution_files, region_files
from ebfcore.flow.inputs import base_map, margin_inputs


rule attribute_event:
    """How a covariate bears on one year's extremes, and levels at other values of it."""
    input:
        **margin_inputs(plan),
        dataset=rules.read_data.output.dataset,
        attribution=plan.derive(attribution_files),
        regions=plan.derive(region_files),
    output:
        sites=plan.tables / "attribution.csv",
        regions=plan.tables / "attribution_regions.csv",
        levels=plan.tables / "attribution_levels.csv",
    log:
        plan.logs / "attribute_event.log",
    conda:
        plan.env
    resources:
        **plan.needs("levels"),
    params:
        attribution=plan.setting("attribution"),
        margins=plan.derive(margin_settings),
        regions=plan.setting("regions"),
        return_periods=plan.setting("return_periods"),
        reading=plan.derive(reading_settings),
        seed=plan.seed,
        code=plan.fingerprint("ebf/attribute_event"),
    script:
        "../../../scripts/ebf/attribute_event.py"


rule plot_attribution:
    """Maps of the event's rarity, and of the covariate's part in it."""
    input:
        **base_map(plan),
        data=plan.one(rules.split_fold.output.training, fold="all"),
        attribution=rules.attribute_event.output.sites,
    output:
        maps=plan.figure(plan.figures / "attribution_{period}", "attribution"),
    log:
        plan.logs / "plot_attribution/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        attribution=plan.setting("attribution"),
        simulated=plan.setting("simulated"),
        code=plan.fingerprint("ebf/plot_attribution"),
    script:
        "../../../scripts/ebf/plot_attribution.py"
