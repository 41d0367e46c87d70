# Snakemake reads this by itself. The default scheduler solves an integer program after
# every job, which takes longer than many of the jobs.
scheduler: greedy
# After a crash or a kill, carry on rather than ask.
rerun-incomplete: true
# Not `code`, which goes by a script's date. The keys compare the code itself.
rerun-triggers: [mtime, input, params, software-env]
# The main answers before the cross-validation, so that `ebf run` can print them early.
prioritize: [write_first_findings]
