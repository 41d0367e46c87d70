from ebfcore.flow.given_files import region_files
from ebfcore.flow.inputs import mapped_basis


rule estimate_joint_risk:
    """The chance that many sites of a region are hit in one year."""
    input:
        **mapped_basis(plan),
        dataset=rules.read_data.output.dataset,
        regions=plan.derive(region_files),
    output:
        joint_risk=plan.tables / "joint_risk.csv",
    log:
        plan.logs / "estimate_joint_risk.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        map_L=plan.setting("map_L"),
        regions=plan.setting("regions"),
        return_periods=plan.setting("return_periods"),
        seed=plan.seed,
        code=plan.fingerprint("ebf/estimate_joint_risk"),
    script:
        "../../../scripts/ebf/estimate_joint_risk.py"


rule plot_joint_risk:
    """Joint risk under the model and under its two rivals."""
    input:
        joint_risk=rules.estimate_joint_risk.output.joint_risk,
    output:
        joint_risk=plan.figure(plan.figures / "joint_risk_{period}", "joint_risk"),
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
