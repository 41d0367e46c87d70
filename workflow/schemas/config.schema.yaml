# Generated from ebfcore.settings by `python -m ebfcore.flow.config_reference`.
$schema: https://json-schema.org/draft/2020-12/schema
additionalProperties: false
description: The config of the workflow.
properties:
  results_dir: {default: results, description: Folder for all outputs., minLength: 1, type: string}
  data_dir: {default: data, description: Folder for the published data sets. Tables that are already there
      are used as they are., minLength: 1, type: string}
  seed: {default: 1, description: Whole number from which all random streams derive., minimum: 0, type: integer}
  analyses:
    additionalProperties: {$ref: '#/$defs/analysis'}
    default: {}
    description: Your analyses, by name. Each writes to a folder of that name.
    propertyNames: {description: 'A name has letters, digits, spaces, dots, hyphens or underscores, and
        is not `paper`, `benchmarks` or `logs`.', pattern: '^(?!(paper|benchmarks|logs)$)\w[\w .-]*$'}
    type: object
  studies:
    additionalProperties: {$ref: '#/$defs/analysis'}
    default: {}
    description: Changes to a published study's settings, with the keys of an analysis.
    propertyNames:
      enum: [narccap, narccap_trends, fires, swiss, ozone, plants]
    type: object
  published_size: {default: false, description: 'Run the studies at their published size, and not at one
      that suits two cores.', type: boolean}
  table1:
    additionalProperties: false
    properties:
      datasets: {default: 100, description: Simulated data sets for each row., minimum: 2, type: integer}
      starts: {default: 2, description: Starting points for each basis., minimum: 1, type: integer}
    type: object
    default: {}
    description: The paper's simulation study.
type: object
$defs:
  analysis:
    additionalProperties: false
    description: An analysis is a mapping with at least `observations`.
    properties:
      observations:
        type: [string, array]
        items: {type: string}
        description: A table, NetCDF file, Zarr store or archive, a folder, a pattern such as `pr_*.nc`,
          or a list of them. Paths start from the working directory.
      sites:
        type: string
        description: A table or GIS file of sites. Not needed if the observations have coordinates.
        models: [ebf, smith, skew_t]
      simulated:
        default: false
        description: Use the demo's simulated data instead of files.
        models: [ebf, smith]
        type: boolean
      model:
        default: ebf
        description: '`ebf`; `smith` for stationary max-stable processes and Cooley''s hierarchy; `skew_t`
          for daily values; or `binary` for presence and absence.'
        enum: [ebf, smith, skew_t, binary]
      periods:
        additionalProperties:
          items: {type: integer}
          maxItems: 2
          minItems: 2
          type: [array, 'null']
          description: A period is [first year, last year].
        default: {all: null}
        description: 'Periods that are analysed apart, as `name: [first year, last year]`.'
        minProperties: 1
        models: [ebf, smith, skew_t]
        propertyNames: {description: 'A name has letters, digits, spaces, dots, hyphens or underscores.',
          pattern: '^\w[\w .-]*$'}
        type: object
      predict_at: {type: string, description: 'A file of ungauged places, in the form and coordinates
          of `sites`.'}
      outlines: {type: string, description: 'A GIS file of lines or polygons to draw on maps, instead
          of coasts and borders.'}
      areas:
        type: string
        description: A GIS file with a polygon for each site id, to draw sites that also have coordinates.
        models: [ebf, smith, skew_t]
      note: {type: string, description: A paragraph for the top of the report.}
      tiles:
        maximum: 1000
        minimum: 0
        type: integer
        description: How many jobs fit the levels of a large network. By default, a grid of over 100,000
          cells has one for each 25,000.
        models: [ebf]
      columns:
        additionalProperties: false
        default: {}
        description: 'Names of columns or NetCDF variables, by role: `site`, `time`, `year`, `month`,
          `day`, `hour`, `value`, `lon`, `lat`, `x` or `y`.'
        properties:
          site: {description: The sites' ids., type: string}
          time: {description: Years or dates., type: string}
          year: {description: 'Years, beside months and days.', type: string}
          month: {description: 'Months, beside years.', type: string}
          day: {description: Days of the month., type: string}
          hour: {description: 'Hours or times of day, beside the dates.', type: string}
          value: {description: The observed values., type: string}
          lon: {description: Longitudes., type: string}
          lat: {description: Latitudes., type: string}
          x: {description: Projected x., type: string}
          y: {description: Projected y., type: string}
        type: object
      layout:
        default: auto
        description: How a table is arranged.
        enum: [auto, wide, transposed, long]
        models: [ebf, smith, skew_t]
      sheet: {type: string, description: The sheet of a workbook that holds the observations.}
      encoding: {type: string, description: 'Code page of all text files, such as cp1251.'}
      decimal:
        enum: [., ',']
        description: The decimal mark.
      date_format:
        type: string
        description: '`dmy` or `mdy` for the order of day and month, `excel` or `excel1904` for serial
          numbers, or a pattern such as `%d/%m/%y`.'
        models: [ebf, smith, skew_t]
      missing:
        items:
          type: [number, string]
        type: [array, number, string]
        description: Codes for a missing value, such as -999. An empty list says that such numbers are
          real.
      trace:
        items:
          type: [number, string]
        type: [array, number, string]
        default: []
        description: Codes for a trace of rain, such as -1, which are read as zero.
        models: [ebf, smith, skew_t]
      real:
        items: {type: number}
        type: [array, number]
        default: []
        description: Values that look like codes for a missing value, but are not.
      where:
        additionalProperties:
          type: [number, string, boolean, array]
          items:
            type: [number, string, boolean]
        default: {}
        description: 'Keep only the values whose column, flag or NetCDF dimension matches, as in `{PARAM:
          1}`.'
        models: [ebf, smith, skew_t]
        type: object
      members:
        type: string
        description: The dimension, column or global attribute that tells an ensemble's members apart,
          or `file`.
        models: [ebf]
      header:
        default: []
        description: Names for the columns of observations that have no header.
        items:
          type: [string, integer]
        type: array
      stamps:
        default: start
        description: Whether a time marks the `start` or the `end` of its value's interval.
        enum: [start, end]
        models: [ebf, smith, skew_t]
      exclude:
        default: []
        description: Ids of sites to leave out. Put ids that are numbers in quotes.
        items: {type: string}
        type: array
      drop:
        additionalProperties:
          items:
            type: [integer, array]
            items: {type: integer}
            maxItems: 2
            minItems: 2
            description: Give a year, or [first year, last year].
          type: array
        default: {}
        description: 'Years, or ranges of years, to leave out at a site, as in `{"s07": [1985, [2005,
          2021]]}`. Put ids that are numbers in quotes.'
        models: [ebf, smith]
        type: object
      variable:
        type: string
        description: The NetCDF variable, or the element or column of a table, if there are several.
        models: [ebf, smith, skew_t]
      units:
        type: string
        description: The unit of the values, such as mm or degC; by default the file's. It converts nothing.
        models: [ebf, smith, skew_t]
      crs: {type: string, description: 'Coordinate system of x and y, such as EPSG:2056 or a PROJ string.'}
      bbox:
        items: {type: number}
        maxItems: 4
        minItems: 4
        type: array
        description: Keep the sites in [west, south, east, north]. West may exceed east across the date
          line.
      block:
        default: year
        description: For daily or finer series, `year`, `water_year` (October on), a season (`djf`, `mam`,
          `jja`, `son`), or months such as `nov-apr`. For the skew-t model it only selects the days.
        models: [ebf, smith, skew_t]
        type: string
      completeness:
        default: 0.9
        description: The share of its values that a block needs. 0 is for lists of peaks.
        maximum: 1
        minimum: 0
        models: [ebf, smith, skew_t]
        type: number
      absent:
        default: missing
        description: Whether a step with no row is `missing` or `zero`.
        enum: [missing, zero]
        models: [ebf, smith, skew_t]
      durations:
        default: []
        description: Windows for which to give return levels, such as [1h, 24h, 3d].
        items: {description: 'A duration is a number with min, h or d, such as 15min, 1h or 3d.', pattern: '^(?=[\d.]*[1-9])\d+(\.\d+)?(min|h|d)$',
          type: string}
        models: [ebf]
        type: array
      main_duration:
        description: The duration for dependence, the trend and the other results. By default, the one
          nearest to a day among those with the most values.
        pattern: ^(?=[\d.]*[1-9])\d+(\.\d+)?(min|h|d)$
        type: string
        models: [ebf]
      duration_statistic:
        default: auto
        description: A window's `sum`, as for rain, or its `mean`, as for flow. `auto` goes by the file.
        enum: [auto, sum, mean]
        models: [ebf]
      duration_factors:
        additionalProperties: {exclusiveMinimum: 0, type: number}
        default: {}
        description: 'Factors from fixed clock windows to sliding ones, as in `{1d: 1.13}`.'
        models: [ebf]
        type: object
      tail:
        default: upper
        description: '`upper` for maxima, `lower` for minima.'
        enum: [upper, lower]
        models: [ebf, smith, skew_t]
      distance:
        default: auto
        description: '`auto` is great-circle km for lon/lat and plain distance for x/y; `plain` treats
          degrees as x/y.'
        enum: [auto, plain]
      basis:
        enum: [regularised, published]
        description: '`regularised` by default; or the paper''s `published`, the default if `estimator`
          is changed.'
        models: [ebf]
      L:
        items: {minimum: 1, type: integer}
        minItems: 1
        type: [array, integer]
        minimum: 1
        description: 'Numbers of basis functions to try. By default, a regularised basis takes as many
          as it needs, from 5 to 80. Any other, or one with `margins: gev`, `map_L` or `calibrated_L`,
          tries 2, 5 and 10.'
        models: [ebf, smith]
      map_L:
        type: integer
        description: The L whose functions are mapped. By default, the recommended one.
        models: [ebf]
      detrend:
        type: boolean
        description: Take the sites' trends out before ranking. By default, a regularised basis takes
          out whatever the return levels follow.
        models: [ebf, smith]
      estimator:
        default: adjusted_madogram
        description: The estimator of extremal coefficients. Those after the first find false dependence
          in tied values.
        enum: [adjusted_madogram, madogram, threshold, schlather_tawn, smith]
        models: [ebf]
      pool_periods:
        default: false
        description: Estimate one alpha and one basis from all periods, after ranking within each.
        models: [ebf]
        type: boolean
      starts:
        default: 8
        description: Starting points for each empirical basis. A regularised one with over 20 functions
          has proportionally fewer.
        minimum: 1
        models: [ebf, smith]
        type: integer
      resamples:
        default: 30
        description: Bootstrap refits of the mapped basis, for its stability.
        minimum: 2
        models: [ebf]
        type: integer
      max_exact_sites:
        default: 3000
        description: With more sites than this, the basis is fitted through landmarks. From 50 to 10,000.
        maximum: 10000
        minimum: 50
        models: [ebf]
        type: integer
      folds:
        by_model: {skew_t: 2}
        default: 5
        description: Cross-validation folds, from 2 to 20. 0 skips their scores and the filling of gaps.
        maximum: 20
        minimum: 0
        not: {const: 1}
        type: integer
      holdout:
        default: values
        description: Cross-validation hides single `values`, as gaps would, or whole `sites`, as for ungauged
          places.
        enum: [values, sites]
        models: [ebf]
      known_margins:
        default: false
        description: Rank all values before any is held out, as the paper does. This flatters the scores.
        models: [ebf]
        type: boolean
      calibrated_L:
        items: {type: integer}
        minItems: 1
        type: array
        description: The values of L at which `ebf_calibrated` and `ebf_kriged` are cross-validated. By
          default, all; with GEV margins, `map_L` or the largest.
        models: [ebf]
      method:
        enum: [ebf_kriged, ebf_calibrated, kriging]
        description: The method that fills gaps and predicts at places. By default, the recommended one.
        models: [ebf]
      mcmc:
        additionalProperties: false
        properties:
          chains:
            by_model: {smith: 4}
            default: 2
            description: Independent chains.
            minimum: 2
            type: integer
          burn_in:
            by_model: {binary: 1000, skew_t: 1000, smith: 100}
            default: 200
            description: Sweeps in which proposals are learned. They are discarded.
            minimum: 100
            type: integer
          draws:
            by_model: {skew_t: 250, smith: 400}
            default: 500
            description: Draws kept from each chain. From 500 on, EBF folds keep a quarter, from shorter
              chains.
            minimum: 50
            type: integer
          thin:
            by_model: {binary: 6, skew_t: 8, smith: 2}
            default: 1
            description: Sweeps for each draw kept.
            minimum: 1
            type: integer
          max_doublings:
            by_model: {binary: 2, skew_t: 1, smith: 2}
            default: 6
            description: How often chains may double in length while they have not converged.
            maximum: 10
            minimum: 0
            type: integer
        type: object
        default: {}
        description: Length of the chains.
      return_periods:
        default: [10, 100]
        description: Return periods in years.
        items: {type: number, exclusiveMinimum: 1, maximum: 1000000000}
        minItems: 1
        models: [ebf, smith]
        type: array
        uniqueItems: true
      regions:
        additionalProperties:
          anyOf:
          - {type: string}
          - items: {type: string}
            minItems: 1
            type: array
          - items:
              items: {type: number}
              maxItems: 2
              minItems: 2
              type: array
            minItems: 3
            type: array
          description: A region is a list of ids of sites or places (numbers in quotes), a list of [x,
            y] corners, or a GIS file of polygons.
        default: {}
        description: Regions for joint risk and for the levels of areas, by name.
        models: [ebf]
        propertyNames: {description: 'A name has letters, digits, spaces, dots, hyphens or underscores.',
          pattern: '^\w[\w .-]*$'}
        type: object
      events:
        default: 0
        description: How many simulated years to write to `events/<period>.nc`.
        maximum: 1000000000
        minimum: 0
        models: [ebf]
        type: integer
      event_draws:
        default: 0
        description: How many draws of the fits the simulated years use, up to 200. It must divide `events`.
        maximum: 200
        minimum: 0
        models: [ebf]
        type: integer
      event_sites:
        default: all
        description: With `places`, event sets hold the places of `predict_at` alone.
        enum: [all, places]
        models: [ebf]
      event_climates:
        default: []
        description: Values of `attribution.covariate` at which to write the event sets too.
        items: {type: number}
        models: [ebf]
        type: array
        uniqueItems: true
      storms:
        type: [boolean, object]
        additionalProperties: false
        properties:
          window: {maximum: 30, minimum: 1, type: integer, description: 'The fewest days between two storms''
              peaks, up to 30. By default 3, or 7 where one day is much like the last, as for flow and
              heat.'}
        default: false
        description: Also analyse single storms in daily or finer series. Give `true`, or a block.
        models: [ebf]
      levels:
        default: true
        description: Give return levels.
        models: [ebf]
        type: boolean
      margins:
        default: ranks
        description: 'The EBF model''s margins: `ranks`, or the slow Bayesian `gev`. Both give return
          levels.'
        enum: [ranks, gev]
        models: [ebf]
      gev:
        additionalProperties: false
        properties:
          trend: {default: true, description: Give location and scale a trend at each site., type: boolean}
          kernels: {maximum: 200, minimum: 2, type: integer, description: 'Use this many Gaussian kernels
              in place of Gaussian processes, which is cheaper.'}
          threshold: {exclusiveMaximum: 1, exclusiveMinimum: 0, type: number, description: 'Censor each
              site''s values below this quantile, such as 0.9.'}
          threshold_neighbours: {default: 5, description: 'How many neighbours share in a site''s threshold,
              with Bayesian margins.', minimum: 0, type: integer}
          method:
            enum: [pooled, ebf_calibrated, ebf, gkf]
            description: 'The model behind the return levels: by default `pooled`, and with `margins:
              gev`, `ebf_calibrated`. `ebf` and `gkf` are as published, and their levels can be far off.'
          site_covariates:
            default: []
            description: Columns of `sites`, or `lon`, `lat`, `x` and `y`.
            items: {type: string}
            type: array
            uniqueItems: true
          time_covariates: {type: string, description: A table with a row for each year and a column for
              each covariate.}
          times:
            items: {type: integer}
            minItems: 2
            type: array
            uniqueItems: true
            description: Two or more years for which to give return levels. By default, the first and
              last in which the network runs.
          grid: {default: 40, description: Cells along the longer side of the grid of return levels.,
            maximum: 300, minimum: 2, type: integer}
          plot_sites:
            default: []
            description: Ids of sites for QQ and return-level plots. By default, six that are far apart.
            items: {type: string}
            maxItems: 60
            type: array
          mcmc:
            additionalProperties: false
            properties:
              chains: {default: 4, description: Independent chains., minimum: 2, type: integer}
              burn_in: {default: 200, description: Iterations that tune the sampler and are discarded.,
                minimum: 40, type: integer}
              draws: {default: 360, description: Draws kept from each chain., minimum: 40, type: integer}
              thin: {default: 1, description: Iterations for each draw kept., minimum: 1, type: integer}
              max_doublings: {default: 4, description: How often chains that have not converged may double
                  in length., maximum: 10, minimum: 0, type: integer}
            type: object
            default: {}
            description: Length of the chains. Cross-validation uses half the chains, burn-in and draws.
        type: object
        default: {}
        description: 'Settings for return levels and for `margins: gev`. Only the latter has `kernels`
          and `mcmc`.'
        models: [ebf]
      attribution:
        additionalProperties: false
        properties:
          covariate: {description: A table with a year and one value in each row., type: string}
          event: {type: integer, description: The year of an event to attribute.}
          levels_at:
            default: []
            description: Values of the covariate at which to give return levels, such as [1.5, 2].
            items: {type: number}
            type: array
          reference: {type: number, description: 'The covariate''s value in the climate to compare with.
              Without an `event`, the default is the lowest of `levels_at`.'}
          expected:
            additionalProperties: false
            properties:
              change: {description: 'The change of the sites'' average level: in percent for amounts,
                  and else in their unit.', type: number}
              sd: {description: 'Its standard deviation, in the same unit.', exclusiveMinimum: 0, type: number}
            required: [change, sd]
            type: object
            description: A prior on the change for each unit of the covariate.
          units: {type: string, description: "The covariate's unit, for the report. By default, any in\
              \ its column's name, as in `gmst (\xB0C)`."}
        required: [covariate]
        type: object
        description: The effect of a covariate, such as global temperature. It needs `covariate`, and
          `levels_at` or else `event` and `reference`.
        models: [ebf]
      covariates:
        default: []
        description: Columns of `sites`, or `lon`, `lat`, `x` and `y`. The EBF model has `gev.site_covariates`
          instead.
        items: {type: string}
        models: [smith, skew_t, binary]
        type: array
        uniqueItems: true
      grid:
        default: 40
        description: Cells along the longer side of the maps. The EBF model has `gev.grid` instead.
        maximum: 300
        minimum: 2
        models: [smith, skew_t, binary]
        type: integer
      smith:
        additionalProperties: false
        properties:
          family:
            default: smith
            description: The process in the hierarchy.
            enum: [smith, brown_resnick, schlather]
          adjustment:
            default: curvature
            description: The likelihood behind the return levels. The last two give intervals that are
              too narrow.
            enum: [curvature, magnitude, unadjusted, conditionally_independent]
          compare:
            default: [conditionally_independent]
            description: Further versions to fit and set beside it.
            items:
              enum: [curvature, magnitude, unadjusted, conditionally_independent]
            type: array
            uniqueItems: true
          max_distance: {exclusiveMinimum: 0, type: number, description: Leave out pairs of sites that
              are further apart; in km for lon/lat.}
        type: object
        default: {}
        description: 'Settings for `model: smith`.'
        models: [smith]
      skew_t:
        additionalProperties: false
        properties:
          level: {type: number, description: 'The level of concern, in the data''s units. By default,
              the 95% quantile of all values.'}
          quantile: {default: 0.99, description: 'The high quantile to map. For minima, 0.99 stands for
              the 1% quantile.', maximum: 0.9999, minimum: 0.5, type: number}
          marginal:
            default: skew_t
            description: The distribution at a site. Censored data say little about skewness, so with
              a high `threshold` take `t`.
            enum: [skew_t, t, gaussian]
          K: {default: 1, description: 'Knots in each day''s partition. With 1, even distant sites share
              their extremes.', maximum: 100, minimum: 1, type: integer}
          threshold:
            type: [number, 'null']
            description: Censor the values up to this one, in the data's units.
          time_series: {default: false, description: 'Let knots, z and sigma follow AR(1) series from
              day to day.', type: boolean}
          compare:
            default: []
            description: Further models to cross-validate, besides the Gaussian one. Lists in an entry
              give all their combinations.
            items:
              additionalProperties: false
              properties:
                marginal:
                  default: skew_t
                  description: As above, or `max_stable` for Reich and Shaby's model.
                  enum: [skew_t, t, gaussian, max_stable]
                K:
                  maximum: 100
                  minimum: 1
                  type: [integer, array]
                  items: {maximum: 100, minimum: 1, type: integer}
                  minItems: 1
                  default: 1
                threshold:
                  type: [number, 'null', array]
                  items:
                    type: [number, 'null']
                  minItems: 1
                time_series:
                  type: [boolean, array]
                  items: {type: boolean}
                  minItems: 1
                  default: false
                map: {default: false, description: Also fit it to all sites and predict with it., type: boolean}
              type: object
            type: array
          daily_covariates:
            additionalProperties: {type: string}
            default: {}
            description: 'Covariates that change from day to day, as `name: file`. Each file is laid out
              as observations are.'
            type: object
          fold_column: {type: string, description: 'A column of `sites` with each site''s fold, from 1
              to `folds`. By default, folds are random.'}
        type: object
        default: {}
        description: 'Settings for `model: skew_t`.'
        models: [skew_t]
      binary:
        additionalProperties: false
        properties:
          compare:
            default: [probit, logistic]
            description: Models with Gaussian fields to fit beside the GEV link.
            items:
              enum: [probit, logistic]
            type: array
            uniqueItems: true
        type: object
        default: {}
        description: 'Settings for `model: binary`.'
        models: [binary]
      replicates:
        minimum: 2
        type: integer
        description: Data sets in each setting of the studies `ozone` and `plants`.
        models: [skew_t, binary]
    type: object
