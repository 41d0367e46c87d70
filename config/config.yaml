# Run with `snakemake --cores all`. Every key is described in docs/configuration.md.
results_dir: results
seed: 1

analyses:
  # Simulated data with five known basis functions. Remove it once you have your own.
  demo:
    simulated: true
    L: [2, 5, 8]
    folds: 3

  # rain:
  #   observations: rain.csv     # relative to the folder in which you run
  #   sites: stations.csv
  #   # The rest is optional.
  #   periods: {early: [1961, 1990], late: [1991, 2020]}
  #   L: [2, 5, 10]              # numbers of basis functions to try
  #   folds: 5                   # 0 gives basis and maps only
