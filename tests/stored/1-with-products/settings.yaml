name: analysis
input:
  files: seas.csv
  variables: null
  units: null
  period_kind: null
  directions: null
  date_order: null
  gaps: null
  years: null
  region: null
  boundary: 0
  flags: null
  wind_height: null
  current_depth: null
  repairs: null
sites: null
calibration:
  files: null
  position: null
  factor: 1
  variables: null
  units: null
  period_kind: null
  directions: null
  date_order: null
  gaps: null
  years: null
  region: null
  boundary: 0
  flags: null
  wind_height: null
  current_depth: null
  repairs: null
quantities:
- hs
seed: 1
storms:
  level: 3.0
  separation: 48
  longest: 72
  severity: hs
whitening:
  mode: auto
  band:
  - 0.5
  - 0.99
  smoothing: 15
threshold: auto
fit:
  model: auto
  estimator: auto
  shape_prior: auto
  ceiling: auto
  shape_roughness: auto
  scale_roughness: auto
bootstrap:
  method: storm
  resamples: 200
  level: 0.95
  batch: 250
criteria:
  return_periods:
  - 1
  - 10
  - 50
  - 100
  - 1000
  - 10000
  sectors: 8
  sector_rule: auto
  realisations: 1000
seasons: four
diagnostics:
  levels: []
joint:
  events: storms
  margins: gp
  threshold: auto
  design_probability: 0.98
  load:
    terms: null
    units: kN
    scatter: 0
    strength: null
    design_life: 25
  depth: 60
turbine:
  hub_height: 150
water_level:
  slope: 0.01
working_conditions:
  windows:
  - hs: 1.5
  - hs: 2
  - hs: 3
tiles:
  size: 1000
backtest:
  records: null
studies:
  estimator_bias:
    shapes:
    - -0.4
    - -0.35
    - -0.3
    - -0.25
    - -0.2
    - -0.15
    - -0.1
    - -0.05
    - 0
    - 0.05
    - 0.1
    sizes:
    - 100
    - 1000
    - 10000
    rate: 100
    return_periods:
    - 100
    - 1000
    - 10000
    samples: 100000
  site_averaging:
    shape: -0.02
    scale: 2.4
    storms:
    - 10
    - 30
    - 100
    - 300
    - 1000
    - 10000
    - 100000
    locations:
    - 1
    - 5
    - 20
    - 200
    noise:
    - 0
    - 1
    - 2
    - 5
    realisations: 1000
    most_peaks: 2000000
  storm_bootstrap:
    shape: -0.1
    storms: 150
    locations: 72
    records: 500
    resamples: 500
  north_sea:
    shape: -0.2
    weibull_shape: 2
    sizes:
    - 100
    - 400
    - 1000
    records: 1000
    resamples: 1000
    information: observed
  shape_prior:
    shortest: 10
    left_out: []
  calibration:
    years:
    - 3
    - 8
    noise: 0.08
    realisations: 3
  single_sites:
    tails:
    - weibull
    - lognormal
    - heavy
    - short
    - very_short
    - from_prior
    years: 30
    records: 400
    resamples: 500
    with_ml: true
    lengths:
    - 10
    - 30
    - 100
    - 300
    records_by_length: 40
  default_intervals:
    shapes:
    - -0.3
    - -0.1
    - 0.1
    sizes:
    - 100
    - 400
    records: 1000
    resamples: 500
    threshold_samples: 500
    estimator: auto
  default_model:
    climates:
    - hurricanes
    - gales
    - uniform
    records: 100
    resamples: 500
    truth_years: 200000
    locations: null
    with_ml: true
  seasons_and_region:
    climates:
    - hurricanes
    - gales
    - uniform
    records: 40
    resamples: 100
    truth_years: 10000
  contours:
    folder: null
  sectors_on_records:
    shortest_half: 8
  veering_storms:
    years: 30
    records: 60
    resamples: 200
    truth_years: 20000
benchmarks:
  size: 1
  peer_cells: 8
