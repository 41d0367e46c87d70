import sys

from ebfcore.flow.subjects import code_hash

# Each benchmark, with the data that its script is given.
BENCHMARKS = {
    "kernels": plan.published("narccap", "observations", "sites"),
    "netcdf": [],
    "reading": [],
    "alpha_coverage": [],
    "gev_sampler": plan.published("narccap", "observations", "sites"),
    "level_coverage": [],
    "pooled_coverage": [],
    "peers": [],
    "pooled_speed": [],
    "teleconnections": [],
    "own_evidence": [],
    "shared_trend": [],
    "risk_coverage": [],
    "risk_speed": [],
    "storm_coverage": [],
    "storm_speed": [],
    "change_claims": [],
    "expected_coverage": [],
    "scale": [],
    "tile_scale": [],
    "tile_accuracy": [],
    "ensemble_coverage": [],
    "default_runs": plan.published("swiss_rainfall", "observations", "sites"),
    "landmarks": [],
    "smith_fit": plan.published("swiss_rainfall", "observations", "sites"),
    "smith_coverage": [],
    "skew_t_sampler": plan.published("ozone", "observations", "sites", "cmaq"),
    "skew_t_coverage": [],
    "binary_sampler": plan.published("plants", "census"),
}


# The workflow cannot download these, so their benchmarks run with the others only if they are there.
NETWORKS = ["australia_rain", "usgs_flow", "texas_rain_1h", "danube_flow", "swiss_rainfall"]
TABLES = [path for name in NETWORKS for path in plan.published(name, "observations", "sites")]
ON_NETWORKS = {"risk_held_out": TABLES} | {
    name: [plan.config.data_dir]
    for name in (
        *(
            f"{subject}_held_out"
            for subject in ("pairs", "levels", "places", "durations", "storms")
        ),
        *(f"{subject}_held_out" for subject in ("years", "joint_places", "areas")),
        "event_speed",
        "peakfq",
        "levels_ahead",
        "bad_gauge",
        "bad_gauge_dependence",
    )
}
RUNNABLE = [*BENCHMARKS, *(ON_NETWORKS if TABLES[0].exists() else [])]
BENCHMARKS |= ON_NETWORKS


rule run_benchmark:
    """Measure one part of the project. It claims every core, so that nothing runs beside it."""
    input:
        script=plan.root / "tests/benchmarks/{benchmark}.py",
        data=lambda w: BENCHMARKS[w.benchmark],
    output:
        table=plan.results / "benchmarks/{benchmark}.csv",
    log:
        plan.results / "benchmarks/logs/{benchmark}.log",
    conda:
        plan.env
    # Snakemake lowers this to the cores that there are.
    threads: 1024
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        python=sys.executable,
        root=lambda _: str(plan.root),
        code=code_hash(plan.root, with_presentation=True),
    shell:
        "OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 PYTHONPATH={params.root:q}"
        " {params.python:q} {input.script:q} {input.data:q} {output.table:q} >{log:q} 2>&1"


rule benchmarks:
    """Run every benchmark, and write its table into docs/validation.md."""
    input:
        expand(rules.run_benchmark.output, benchmark=RUNNABLE),
    output:
        plan.results / "benchmarks/validation.md",
    log:
        plan.results / "benchmarks/logs/validation.log",
    localrule: True
    conda:
        plan.env
    params:
        python=sys.executable,
        root=lambda _: str(plan.root),
    shell:
        "PYTHONPATH={params.root:q} {params.python:q} -m tests.benchmarks.validation"
        " {input:q} {output:q} >{log:q} 2>&1"
