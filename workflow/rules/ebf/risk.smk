from ebfcore.flow.derived import margin_settings, ranks_for_dependence
from ebfcore.flow.given_files import region_files
from ebfcore.flow.inputs import fitted_margins, mapped_basis


rule fit_joint_risk:
    """The model `adaptive`, with its refits to resampled years."""
    input:
        ranks=plan.one(plan.work / "{period}/all/{ranks}.nc", ranks=ranks_for_dependence),
    output:
        fit=plan.work / "{period}/adaptive.nc",
    log:
        plan.logs / "fit_joint_risk/{period}.log",
    conda:
        plan.env
    threads: plan.threads
    resources:
        **plan.needs("risk"),
    params:
        seed=plan.seed,
        code=plan.fingerprint("ebf/fit_joint_risk"),
    script:
        "../../../scripts/ebf/fit_joint_risk.py"


rule simulate_events:
    """Simulated years from that model."""
    input:
        **fitted_margins(plan),
        fit=rules.fit_joint_risk.output.fit,
    output:
        events=plan.analysis / "events/{period}.nc",
    log:
        plan.logs / "simulate_events/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("risk"),
    params:
        events=plan.setting("events"),
        margins=plan.derive(margin_settings),
        times=plan.setting("gev", "times"),
        seed=plan.seed,
        code=plan.fingerprint("ebf/simulate_events"),
    script:
        "../../../scripts/ebf/simulate_events.py"


rule estimate_joint_risk:
    """The chance that many sites of a region are hit in one year, and its check."""
    input:
        **mapped_basis(plan),
        fits=plan.every(rules.fit_joint_risk.output.fit),
        dataset=rules.read_data.output.dataset,
        regions=plan.derive(region_files),
    output:
        joint_risk=plan.tables / "joint_risk.csv",
        check=plan.tables / "joint_risk_check.csv",
        model=plan.tables / "joint_risk_model.csv",
    log:
        plan.logs / "estimate_joint_risk.log",
    conda:
        plan.env
    resources:
        **plan.needs("risk"),
    params:
        map_L=plan.setting("map_L"),
        regions=plan.setting("regions"),
        return_periods=plan.setting("return_periods"),
        seed=plan.seed,
        code=plan.fingerprint("ebf/estimate_joint_risk"),
    script:
        "../../../scripts/ebf/estimate_joint_risk.py"


rule plot_joint_risk:
    """Joint risk under each model, and their counts of hits against the record."""
    input:
        joint_risk=rules.estimate_joint_risk.output.joint_risk,
        check=rules.estimate_joint_risk.output.check,
    output:
        joint_risk=plan.figure(plan.figures / "joint_risk_{period}", "joint_risk"),
        check=plan.figure(plan.figures / "joint_risk_check_{period}", "joint_risk_check"),
    log:
        plan.logs / "plot_joint_risk/{period}.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        simulated=plan.setting("simulated"),
        code=plan.fingerprint("ebf/plot_joint_risk"),
    script:
        "../../../scripts/ebf/plot_joint_risk.py"
