# Run with `ebf run`, or `snakemake --cores all` in the repository.
# `ebf check OBSERVATIONS SITES` shows how your files are understood.
results_dir: results
seed: 1

analyses:
  # Simulated data with five known basis functions. Remove it once you have your own.
  demo:
    simulated: true
    L: [2, 5, 8]
    folds: 2
    regions: {south-west: [[0, 0], [50, 0], [50, 35], [0, 35]]}

  # rain:
  #   observations: rain.csv     # table, NetCDF, zip or folder; relative to the folder in which you run
  #   sites: stations.csv        # site, lon, lat; or a GIS file; not needed for NetCDF
  #   # The rest is optional.
  #   L: [5, 10, 20]             # numbers of basis functions to try; by default, the fit chooses
  #   folds: 5                   # 0 skips cross-validation, and is quick
  #   periods: {early: [1961, 1990], late: [1991, 2020]}
  #   block: year                # for daily values: year, water_year, djf, nov-apr, ...
  #   tail: upper                # lower for minima
  #   missing: [-999]            # codes for a missing value
  #   where: {element: PRCP}     # keep only these rows
  #   bbox: [5, 45, 11, 48]      # west, south, east, north
  #   detrend: false             # rank the raw values, so that a shared trend counts as dependence
  #   regions: {valley: [s01, s02, s07], basin: basin.geojson}   # for joint risk
  #   events: 10000              # simulated years, for loss models
  #   predict_at: towns.csv      # ungauged places
  #   gev: {site_covariates: [elevation]}   # for return levels
  #   attribution: {covariate: gmst.csv, event: 2021, reference: 0, levels_at: [1.5, 2]}

  # The related models:
  # storms: {model: smith, observations: rain.csv, sites: stations.csv}
  # smog: {model: skew_t, observations: daily.csv, sites: stations.csv, skew_t: {level: 75}}
  # ferns: {model: binary, observations: plots.csv}
