# Which keys an analysis lacks is known only now that all subjects are, and outputs cannot be
# functions. So each analysis that lacks any has a rule of its own.
for number, name in enumerate(plan.analyses, 1):
    if plan.new_keys(name):

        rule:
            name:
                f"renew_keys_{number}"
            input:
                lambda _, name=name: plan.renewal(name),
            output:
                plan.new_keys(name),
            log:
                plan.results / name / "logs/renew_keys.log",
            localrule: True
            conda:
                plan.env
            resources:
                mem_mb=500,
                runtime=10,
            script:
                "../../scripts/renew_keys.py"
