$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  results_dir:
    description: Folder for all outputs.
    type: string
    minLength: 1
    default: results
  data_dir:
    description: Folder for the published data sets. Tables that are already there are used as they are.
    type: string
    minLength: 1
    default: data
  seed:
    description: Whole number from which all random streams derive.
    type: integer
    minimum: 0
    default: 1
  analyses:
    description: Your analyses, by name. Each writes to a folder of that name.
    type: object
    default: {}
    propertyNames:
      description: A name has letters, digits, spaces, dots, hyphens or underscores, and is not `paper` or `benchmarks`.
      pattern: '^(?!(paper|benchmarks)$)\w[\w .-]*$'
    additionalProperties:
      $ref: "#/$defs/analysis"
  studies:
    description: Changes to a published study's settings, with the keys of an analysis.
    type: object
    default: {}
    propertyNames:
      enum: [narccap]
    additionalProperties:
      $ref: "#/$defs/analysis"
  table1:
    description: The paper's simulation study.
    type: object
    additionalProperties: false
    default: {}
    properties:
      datasets:
        description: Simulated data sets for each row.
        type: integer
        minimum: 2
        default: 100
      starts:
        description: Starting points for each basis.
        type: integer
        minimum: 1
        default: 4

$defs:
  analysis:
    description: An analysis is a mapping with at least `observations`.
    type: object
    additionalProperties: false
    properties:
      observations:
        description: File of observations, relative to the working directory.
        type: string
      sites:
        description: File of site coordinates.
        type: string
      simulated:
        description: Use the demo's simulated data instead of files.
        type: boolean
        default: false
      model:
        description: The model to fit.
        enum: [ebf]
        default: ebf
      periods:
        description: "Periods that are analysed apart, as `name: [first year, last year]`."
        type: object
        minProperties: 1
        default: {all: null}
        propertyNames:
          description: A name has letters, digits, spaces, dots, hyphens or underscores.
          pattern: '^\w[\w .-]*$'
        additionalProperties:
          description: A period is [first year, last year].
          type: [array, "null"]
          items: {type: integer}
          minItems: 2
          maxItems: 2
      L:
        description: Numbers of basis functions to try.
        type: [array, integer]
        minimum: 1
        minItems: 1
        items: {type: integer, minimum: 1}
        default: [2, 5, 10]
      map_L:
        description: The L whose functions are mapped. By default, the recommended one.
        type: integer
      folds:
        description: Cross-validation folds, from 2 to 20. With 0 there is no MCMC and no score, only basis and maps.
        type: integer
        minimum: 0
        maximum: 20
        not: {const: 1}
        default: 5
      margins:
        description: How each site's own distribution is estimated.
        enum: [ranks]
        default: ranks
      known_margins:
        description: Rank all values before any is held out, as the paper does. This flatters the scores.
        type: boolean
        default: false
      distance:
        description: "`auto` is great-circle km for lon/lat and plain distance for x/y; `plain` treats degrees as x/y."
        enum: [auto, plain]
        default: auto
      starts:
        description: Starting points for each empirical basis.
        type: integer
        minimum: 1
        default: 8
      mcmc:
        description: Length of the chains.
        type: object
        additionalProperties: false
        default: {}
        properties:
          chains:
            description: Independent chains.
            type: integer
            minimum: 2
            default: 2
          burn_in:
            description: Sweeps in which proposals are learned. They are discarded.
            type: integer
            minimum: 100
            default: 600
          draws:
            description: Draws kept from each chain.
            type: integer
            minimum: 50
            default: 500
          thin:
            description: Sweeps for each draw kept.
            type: integer
            minimum: 1
            default: 3
          max_doublings:
            description: How often a year's chains may double in length while they have not converged.
            type: integer
            minimum: 0
            maximum: 10
            default: 4
