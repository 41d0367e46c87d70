BENCHMARKS = [
    "kernels",
    "netcdf",
    "alpha_coverage",
    "gev_sampler",
    "level_coverage",
    "scale",
    "landmarks",
    "smith_fit",
    "smith_coverage",
    "skew_t_sampler",
    "skew_t_coverage",
    "binary_sampler",
]


rule run_benchmark:
    """Measure one part of the project. It claims every core, so that nothing runs beside it."""
    input:
        script=ROOT / "tests" / "benchmarks" / "{benchmark}.py",
        data=benchmark_data,
    output:
        table=RESULTS / "benchmarks" / "{benchmark}.csv",
    log:
        RESULTS / "benchmarks" / "logs" / "{benchmark}.log",
    conda:
        CONDA_ENV
    threads: workflow.cores or 1
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        python=sys.executable,
        root=lambda _: str(ROOT),
        code=benchmark_fingerprint,
    shell:
        "OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 PYTHONPATH={params.root:q}"
        " {params.python:q} {input.script:q} {input.data:q} {output.table:q} >{log:q} 2>&1"
