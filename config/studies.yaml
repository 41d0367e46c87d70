# The published studies. To change one, set `studies: {<name>: {...}}` in your own config.
narccap:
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
