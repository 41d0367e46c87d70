"""Floor 15. All that knows Snakemake: the config, the rules' helpers, and the jobs' adapters."""
