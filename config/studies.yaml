# The published studies. To change one, set `studies: {<name>: {...}}` in your own config.
narccap:
  periods: {current: [1969, 2000], future: [2039, 2070]}
  L: [2, 3, 5, 10, 15, 20, 25, 30, 35, 40]
  map_L: 10
  folds: 5
  known_margins: true
  distance: plain
