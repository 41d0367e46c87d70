from ebfcore.flow.derived import ranks_for_dependence
from ebfcore.flow.given_files import region_files
from ebfcore.flow.inputs import base_map, mapped_basis


rule fit_joint_risk:
    """The model `adaptive`, with its refits to resampled years."""
    input:
        **mapped_basis(plan),
        ranks=plan.one(plan.work / "{period}/all/{ranks}.nc", ranks=ranks_for_dependence),
        trigger=plan.trigger("fit_joint_risk"),
    output:
        fit=plan.fits / "{period}/all/adaptive.nc",
    log:
        plan.logs / "fit_joint_risk/{period}.log",
    conda:
        plan.env
    threads: plan.threads
    resources:
        **plan.needs("risk"),
    params:
        task=plan.task,
    script:
        "../../../scripts/ebf/fit_joint_risk.py"


rule estimate_joint_risk:
    """The chance that many sites of a region are hit in one year, and its check."""
    input:
        **mapped_basis(plan),
        fits=plan.every(rules.fit_joint_risk.output.fit),
        dataset=rules.read_data.output.dataset,
        regions=plan.given(region_files),
        trigger=plan.trigger("estimate_joint_risk"),
    output:
        joint_risk=plan.tables / "joint_risk.csv",
        joint_risk_check=plan.tables / "joint_risk_check.csv",
        joint_risk_model=plan.tables / "joint_risk_model.csv",
    log:
        plan.logs / "estimate_joint_risk.log",
    conda:
        plan.env
    resources:
        **plan.needs("risk"),
    params:
        task=plan.task,
    script:
        "../../../scripts/ebf/estimate_joint_risk.py"


rule plot_joint_risk:
    """Joint risk under each model, and their counts of hits against the record."""
    input:
        joint_risk=rules.estimate_joint_risk.output.joint_risk,
        joint_risk_check=rules.estimate_joint_risk.output.joint_risk_check,
        trigger=plan.trigger("plot_joint_risk"),
    output:
        joint_risk=plan.figure(plan.figures / "joint_risk_{period}", "joint_risk"),
        joint_risk_check=plan.figure(plan.figures / "joint_risk_check_{period}", "joint_risk_check"),
    log:
        plan.logs / "plot_joint_risk/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        task=plan.task,
    script:
        "../../../scripts/ebf/plot_joint_risk.py"


rule plot_regions:
    """A map of the regions of joint risk."""
    input:
        **base_map(plan),
        data=plan.one(rules.split_fold.output.training, fold="all"),
        dataset=rules.read_data.output.dataset,
        regions=plan.given(region_files),
        trigger=plan.trigger("plot_regions"),
    output:
        regions=plan.figure(plan.figures / "regions_{period}", "regions"),
    log:
        plan.logs / "plot_regions/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        task=plan.task,
    script:
        "../../../scripts/ebf/plot_regions.py"
