# The published studies. To change one, set `studies: {<name>: {...}}` in your own config.
# `data` is a folder of `data_dir`, and `published_size: true` runs `published_L` or `published`.
narccap:
  data: narccap
  periods: {current: [1969, 2000], future: [2039, 2070]}
  L: [2, 3, 5, 10, 15, 20, 25, 30, 35, 40]
  map_L: 10
  calibrated_L: [5, 10, 20]
  folds: 5
  known_margins: true
  basis: published
  estimator: madogram
  distance: plain
  note: >-
    The paper calls these NARCCAP data precipitation. From their range and their precision we infer
    that they are yearly maximum temperatures in °F. Dependence is estimated on ranks, so no result
    changes. As in the paper, the margins are taken as known: values are ranked before any is held out.

narccap_trends:
  data: narccap
  periods: {current: [1969, 2000], future: [2039, 2070]}
  pool_periods: true
  L: [10, 25]
  published_L: [5, 10, 15, 20, 25, 30, 35, 40]
  map_L: 25
  folds: 5
  distance: plain
  basis: published
  estimator: madogram
  margins: gev
  gev: {mcmc: {max_doublings: 2}}
  resamples: 10
  note: >-
    Section 4.5.4 of Morris's dissertation, which calls these NARCCAP data precipitation. From their
    range and their precision we infer that they are yearly maximum temperatures in °F.

fires:
  data: georgia_fires
  areas: georgia_counties.geojson
  L: [10, 25]
  published_L: [5, 10, 15, 20, 25, 30, 35, 40]
  map_L: 25
  folds: 10
  distance: plain
  basis: published
  estimator: threshold
  margins: gev
  gev: {threshold: 0.9}
  note: >-
    Section 4.5.2 of Morris's dissertation: acres burned by wildfire each year in the counties of
    Georgia, as recorded by the Georgia Forestry Commission. These are yearly totals, not maxima.

swiss:
  data: swiss_rainfall
  model: smith
  # The Swiss grid LV03, in km.
  crs: >-
    +proj=somerc +lat_0=46.9524055555556 +lon_0=7.43958333333333 +x_0=600000 +y_0=200000
    +ellps=bessel +towgs84=674.374,15.056,405.346 +units=km
  outlines: switzerland.geojson
  covariates: [x, y, elevation]
  smith: {compare: [magnitude, unadjusted, conditionally_independent]}
  L: [2, 5, 10, 15, 20]
  return_periods: [20, 100]
  note: >-
    The largest daily rainfall of each summer, in mm, at stations in north-eastern Switzerland; x and
    y are in km. The data come with the R package SpatialExtremes, and the literature credits
    MeteoSwiss. Cooley names no stations and gives no estimates, so these may not be his data.

ozone:
  data: ozone
  model: skew_t
  crs: +proj=lcc +lat_1=33 +lat_2=45 +lat_0=40 +lon_0=-97 +R=6370000 +units=km
  folds: 2
  grid: 120
  replicates: 8
  mcmc: {burn_in: 300, draws: 160, thin: 3, max_doublings: 5}
  skew_t:
    level: 75
    K: 5
    threshold: 50
    daily_covariates: {cmaq: cmaq.csv}
    fold_column: fold
    compare:
      - &gaussian {marginal: gaussian, map: true}
      - &one_cell {marginal: skew_t, map: true}
      - &ten_cells {marginal: t, K: 10, threshold: 75, time_series: true, map: true}
      - &max_stable {marginal: max_stable, threshold: 75}
      - {marginal: skew_t, K: [1, 7, 15], threshold: [null, 50], time_series: [false, true]}
      - {marginal: t, K: [1, 7, 15], threshold: 75, time_series: [false, true]}
  published:
    replicates: 50
    mcmc: {burn_in: 25000, draws: 500, thin: 10, max_doublings: 2}
    skew_t:
      compare:
        - *gaussian
        - *one_cell
        - *ten_cells
        - *max_stable
        - {marginal: skew_t, K: &knots [1, 5, 6, 7, 8, 9, 10, 15], threshold: [null, 50], time_series: [false, true]}
        - {marginal: t, K: *knots, threshold: 75, time_series: [false, true]}
  note: >-
    Chapter 2 of Morris's dissertation: daily maximum 8-hour ozone, in ppb, from the US Environmental
    Protection Agency; x and y are in km. These are the authors' 800 sites and two folds. The full
    1,089 sites and the grid of the CMAQ model are not available, so maps interpolate CMAQ from the sites.

plants:
  data: plants
  model: binary
  # The study writes this file to its results folder.
  observations: sample.csv
  grid: 100
  replicates: 10
  mcmc: {burn_in: 1000, draws: 300, thin: 4, max_doublings: 4}
  published:
    replicates: 50
    mcmc: {burn_in: 40000, draws: 1000, thin: 10}
  note: >-
    Chapter 3 of Morris's dissertation: a census of two shrubs over a square kilometre in China, by
    the Chinese Academy of Forestry; x and y are in metres. The findings are for one cluster sample
    of Tamarix ramosissima, as an example. The study of many samples follows them. Its chains
    lengthen until they converge, up to a limit: replicate_scores.csv gives the R-hat of each fit.
