# The published studies. To change one, set `studies: {<name>: {...}}` in your own config.
# `data` is a folder of `data_dir`, and `published_L` is what `published_size: true` runs.
narccap:
  data: narccap
  periods: {current: [1969, 2000], future: [2039, 2070]}
  L: [2, 3, 5, 10, 15, 20, 25, 30, 35, 40]
  map_L: 10
  calibrated_L: [5, 10, 20]
  folds: 5
  known_margins: true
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
