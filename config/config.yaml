# Every setting, at its default. For an analysis, write a file that names only what differs and pass it with
# --configfile. `make docs` writes this file from workflow/schemas.

# Outputs go to results/<name>/. Up to 100 letters, digits, spaces and the signs _ . ' + -. Unset, it is demo without
# input files, else analysis.
name: null

# The records.
input:
  # A path, a glob, or a list of either. Unset, the synthetic demo hindcast.
  files: null
  # Names in the files for any of hs, direction, period, wind, wind_direction, current, current_direction, surge, tide
  # and time, as in {hs: VHM0}. Wind and current also take their east and north components, as in {current: [u, v]}.
  # Surge also takes a water level. Those not given are detected.
  variables: null
  # The unit of Hs in the files, as m, cm or ft. Among the settings of another quantity, its unit, which may also be
  # mm, m/s, knots, km/h, mph, cm/s, mm/s or ft/s. Unset, what the file says, else m or m/s, which settings and
  # outputs always use.
  units: null
  # The kind of wave period, as tp, tz, tm01 or te. Unset, it follows the variable, and of several the first in that
  # order is read.
  period_kind: null
  # The files' convention, as from or to (clockwise from north), or cartesian (going to, anticlockwise from east).
  # Unset, what the file or its provider says, else from; for a current it must be stated. Outputs are clockwise from
  # north, and coming-from but for currents.
  directions: null
  # The order of day, month and year in a table's dates, as dmy, mdy or ymd. Needed only where the dates can be read
  # in two ways.
  date_order: null
  # What a time with no sea state means, as missing (a buoy was down) or calm (a hindcast of storms only). Unset, what
  # the file says, else missing; it must be set if under a third of the span was observed.
  gaps: null
  # The record's length in years, up to 10 million. Unset, it is measured. Needed for storm peaks that carry none.
  years: null
  # The area to read, as {lon: [west, east], lat: [south, north]}, in either longitude convention. Unset, everything.
  region: null
  # On a grid, leave out the locations within this many cells of land or of the region's edge, up to 100. Jonathan and
  # Ewans take 5.
  boundary: 0
  # The quality flags to apply, as {name: [the values to keep]}, or none to ignore them all. Unset, they are detected.
  flags: null
  # The height of the files' wind above the sea, in metres, from 1 to 300. Unset, what the file says, else 10.
  wind_height: null
  # The one depth at which to analyse the current, in metres. Unset, each depth that the files have.
  current_depth: null
  # Automatic repairs to turn off, as in {stuck: false}, out of spikes, bursts, stuck, zeros and ice. Those not given
  # are made.
  repairs: null

# Up to 200 places that get a sheet of their own, as {name: [lon, lat]}. With none, the most severe location.
sites: null

# The correction of a hindcast to measurements.
calibration:
  # Measurements at one or more places, as a path, a glob, or a list of either. Unset, there is no calibration to
  # measurements.
  files: null
  # Where the measurements were made, as [lon, lat]. Unset, what their files say. Where the input has one location,
  # none is needed.
  position: null
  # A stated factor, such as an allowance for climate change, applied after any calibration. Above 0, and at most 3.
  # At the top of the file it is for Hs alone.
  factor: 1
  # As input.variables, for the measurements.
  variables: null
  # As input.units, for the measurements.
  units: null
  # As input.period_kind, for the measurements.
  period_kind: null
  # As input.directions, for the measurements.
  directions: null
  # As input.date_order, for the measurements.
  date_order: null
  # As input.gaps, for the measurements.
  gaps: null
  # As input.years, for the measurements.
  years: null
  # As input.region, for the measurements.
  region: null
  # As input.boundary, for the measurements.
  boundary: 0
  # As input.flags, for the measurements.
  flags: null
  # As input.wind_height, for the measurements.
  wind_height: null
  # As input.current_depth, for the measurements.
  current_depth: null
  # As input.repairs, for the measurements.
  repairs: null

# What to analyse. A list of hs, wind, current, surge and negative_surge; or a map from each to the settings that
# differ for it, as in {hs: {}, wind: {storms: {level: 17}, threshold: 20}}. A number is in its quantity's unit. A
# level or threshold in metres, a prior or a ceiling at the top of the file is for Hs alone.
quantities: [hs]

# The same seed gives the same numbers on any number of cores or nodes. The criteria by bayes do not depend on it. A
# whole number from 0.
seed: 1

# How the sea states are divided into storms.
storms:
  # A time is stormy when the quantity is above this at any location. A percentile of each location's sea states
  # (95%), or a value in its unit, which for Hs is metres.
  level: 95%
  # A new storm starts after more than this many hours with no stormy time.
  separation: 48
  # Hours beyond which a storm is split at its deepest lull; null never splits.
  longest: 72
  # What is fitted. hs is the storm's peak Hs, and hmp its most probable largest wave, which needs a period.
  severity: hs

# How the effect of direction is taken out of the storm peaks before the fit.
whitening:
  # auto tunes it by cross-validation, fixed uses the numbers below, and none leaves it out. auto means none without
  # directions, or with a threshold in metres.
  mode: auto
  # For fixed. The quantile that is the offset, and the quantile whose distance from it is the scale.
  band: [0.5, 0.99]
  # For fixed. The standard deviation of the smoothing round the circle, from 0 to 180 degrees.
  smoothing: 15

# The level above which storm peaks are fitted. auto, a percentile of the peaks (75%), a count (top 400) or a value in
# the quantity's unit, such as metres of Hs (7).
threshold: auto

# The generalised Pareto fit.
fit:
  # single (each location alone), pooled (5×5 neighbours), regional (one fit for all) or ntps (a spline in space).
  # auto is ntps for four positions or more, with the bayes or ml estimator, else single.
  model: auto
  # bayes (a posterior, with a prior and a ceiling) or ml (maximum likelihood); or, without a spline, eb (empirical
  # Bayes), mom (moments) or pwm (probability-weighted moments). auto is bayes where threshold is auto, else ml.
  estimator: auto
  # For bayes. [mean, standard deviation] of the shape's normal prior. auto is that of the quantity, which for waves
  # is learnt from real records.
  shape_prior: auto
  # For bayes. No value or bound of an interval, up to 10,000 years, exceeds this. auto is 30 m for Hs and 57 m for
  # hmp; null lifts it.
  ceiling: auto
  # For ntps. The penalty on the shape's bending, in km² (km³ along a line), or auto, which cross-validates it,
  # penalises the tilt too, and with ml gives the shape a weak prior.
  shape_roughness: auto
  # For ntps. The same for the logarithm of the scale.
  scale_roughness: auto

# The intervals.
bootstrap:
  # What is resampled, where the estimator is not bayes. storm takes whole storms and repeats every step; parametric
  # draws from the fitted tail.
  method: storm
  # The resamples, or for bayes the draws from the posterior. 0 leaves the intervals out. At most 100,000.
  resamples: 500
  # The probability that an interval holds the true value, from 0.5 to 0.999.
  level: 0.95
  # Resamples in one job, at least 10. Lower it to spread them over more nodes; the numbers do not change.
  batch: 250

# The design values.
criteria:
  # A list of up to 100 periods in years, each above 0 and at most 100 million.
  return_periods: [1, 10, 50, 100, 1000, 10000]
  # A count up to 36, the first centred on north, or a list of edges in degrees, clockwise round the circle. The lower
  # edge belongs to the sector.
  sectors: 8
  # passage counts a storm in every sector that its seas come from, and in every month that it reaches, and gives calm
  # ones events of their own. peak counts it only where and when it peaks. auto is passage unless the input is storm
  # peaks.
  sector_rule: auto
  # Simulated periods behind the quantiles of the T-year maximum, from 20 to 1,000,000.
  realisations: 1000

# The parts of the year that get criteria of their own. four (DJF, MAM, JJA and SON), months, or named lists of months
# from 1 to 12, such as {installation: [5, 6, 7, 8]}, which may overlap. The name year is taken.
seasons: four

# What is worked out for each site, beyond the criteria.
diagnostics:
  # A list of up to 100 heights in metres, of Hs or hmp as fitted, whose return periods are wanted at each site.
  levels: []

# Wind and waves together at each site, the load that they make, and the maximum wave height, Hmax.
joint:
  # The pairs of Hs and wind. storms takes each storm's peak Hs with the wind at that time. The others take five-day
  # blocks, with the largest Hs and the wind at that time (blocks_hs), the reverse (blocks_wind), or the largest of
  # each (blocks_both).
  events: storms
  # gp gives each variable a generalised Pareto tail, which for the Hs of storms is that of the criteria. gev fits a
  # GEV to all the events, and suits blocks.
  margins: gp
  # The joint threshold, from −1 to under 0. An event is fitted when its two exceedance probabilities add up to less
  # than its size. auto is −0.2, lowered as far as −0.7 to take in 50 events.
  threshold: auto
  # The design pair's Hs is exceeded with this probability when the wind exceeds its return value. Between 0 and 1; a
  # higher one gives a lower Hs.
  design_probability: 0.98
  # The structure's load in one event.
  load:
    # A list of terms to add up, each a positive coefficient and the powers (0 to 10) of wind in m/s and of hs in m,
    # as {coefficient: 0.44, wind: 2}. Unset, joint.nc holds an example, one platform's base shear of 0.44 wind² +
    # 20.18 Hs² kN, and the report leaves it out.
    terms: null
    # The units of the load and the strength. They are only a label.
    units: kN
    # The coefficient of variation, from 0 to 1, of a lognormal factor of mean 1 on each event's load.
    scatter: 0
    # The load at which the structure fails. Unset, there is no probability of failure.
    strength: null
    # The years over which the probability of failure is taken.
    design_life: 25
  # The water depth in metres, for crest heights. One for all sites, or {site: depth}. Unset, there are no crests.
  depth: null

# The sea states for a wind turbine at each site.
turbine:
  # The hub's height above the sea in metres, from 10 to 300.
  hub_height: 150

# Waves in shallow water, and the extreme water level, at each site that has a depth in joint.depth.
water_level:
  # The slope of the bed, as rise over distance from 0 to 0.1, for wave heights in shallow water. A steeper bed gives
  # higher waves. One for all sites, or {site: slope}.
  slope: 0.01

# The normal, or operational, conditions at each site.
working_conditions:
  # A list of up to 30 operations, for weather windows and waits. Each has the values that any of hs, period, wind,
  # current and surge must stay under, and the hours that it needs, as {hs: 2, wind: 12, hours: [24, 48]}. Without
  # hours, they are 12, 24 and 72.
  windows: [{hs: 1.5}, {hs: 2}, {hs: 3}]

# How a large region is split into overlapping tiles, each with its own storms, fit and bootstrap.
tiles:
  # The most locations in a tile, before its overlap, from 9; null never splits. Nor is a regional fit split.
  size: 1000

# The real records that the backtest target judges, and from which the study shape_prior learns.
backtest:
  # Up to 200 separate records, as a map from their names or as a list. Each is a path or glob, or has input keys of
  # its own, as in {Sydney: {files: sydney.csv, units: cm, group: NSW}}. Records that share storms name the same
  # group, and then count as one. Unset, the backtest takes the input.
  records: null

# The simulation studies of the studies target. The defaults are the papers' designs.
studies:
  # The bias of five return-value estimators, on GP samples with a scale of 1.
  estimator_bias:
    # A list of true shapes, each from −0.9 to 0.9.
    shapes: [-0.4, -0.35, -0.3, -0.25, -0.2, -0.15, -0.1, -0.05, 0, 0.05, 0.1]
    # A list of up to six numbers of exceedances in a sample, each from 15 to a million.
    sizes: [100, 1000, 10000]
    # Exceedances a year, at least 0.1.
    rate: 100
    # A list of up to six periods in years, each from 20 to 100 million.
    return_periods: [100, 1000, 10000]
    # Samples of each shape and size, from 100 to a million.
    samples: 100000
  # The bias of one fit to many locations, which share each storm's GP peak and add noise of their own.
  site_averaging:
    # The true shape, from −0.9 to 0.9.
    shape: -0.02
    # The true scale in metres, at least 0.01.
    scale: 2.4
    # A list of numbers of storms in a record, each from 10 to a million.
    storms: [10, 30, 100, 300, 1000, 10000, 100000]
    # A list of up to six numbers of locations.
    locations: [1, 5, 20, 200]
    # A list of up to six standard deviations of the noise, in metres.
    noise: [0, 1, 2, 5]
    # Records of each kind, at least 20.
    realisations: 1000
    # Cases with more storms × locations than this are left out. At least 100; null runs them all.
    most_peaks: 2000000
  # The coverage of the storm-wise bootstrap, with locations independent, identical, or as in the input.
  storm_bootstrap:
    # The true shape where it is not the input's, from −0.9 to 0.9.
    shape: -0.1
    # Exceedances at each location, from 15 to a million.
    storms: 150
    # Locations in the pool.
    locations: 72
    # Records of each kind, at least 20.
    records: 500
    # Resamples of each record, at least 39.
    resamples: 500
  # The North Sea tables, and the coverage of the parametric bootstrap on GP and on Weibull records of 25 years.
  north_sea:
    # The true shape of the GP records, from −0.9 to 0.9.
    shape: -0.2
    # The shape of the Weibull distribution, from 0.5 to 5. Its records are excesses over its median.
    weibull_shape: 2
    # A list of up to six numbers of exceedances in a record, each from 15 to a million.
    sizes: [100, 400, 1000]
    # Records of each kind, at least 20.
    records: 1000
    # Resamples of each record, at least 39. The tables take ten times as many.
    resamples: 1000
    # The information from which standard errors are taken, as observed (in each sample) or expected.
    information: observed
  # The shape's prior, as learnt from the records in backtest.records.
  shape_prior:
    # The years that a record needs to take part, at least 5.
    shortest: 10
    # A list of names of records that are shown and backtested, but from which the prior is not learnt.
    left_out: []
  # The records in backtest.records, distorted by known functions and then calibrated on a few of their years.
  calibration:
    # A list of lengths of the measurements, from 1 year. A record needs twice the longest.
    years: [3, 8]
    # The standard deviation of the hindcast's noise, as a share of Hs, up to 0.3.
    noise: 0.08
    # For each record and distortion, from 1 to 1,000.
    realisations: 3
  # The default beside ml at one site, at 100 and 10,000 years, with 15 storms a year.
  single_sites:
    # A list of any of weibull, lognormal, heavy, short, very_short and from_prior.
    tails: [weibull, lognormal, heavy, short, very_short, from_prior]
    # The length of a record, from 5 to 10,000 years.
    years: 30
    # Records of each tail, at least 2.
    records: 400
    # Draws or resamples for each record, at least 39.
    resamples: 500
    # Whether each record is also fitted by ml, which takes most of the time.
    with_ml: true
    # A list of up to six lengths of record in years, over which the width and the prior's pull are followed.
    lengths: [10, 30, 100, 300]
    # Records of each tail at each of those lengths, at least 2.
    records_by_length: 40
  # The automatic threshold and the default interval at one site, on GP and Weibull tails.
  default_intervals:
    # A list of true shapes, each from −0.9 to 0.9. A Weibull tail is always added.
    shapes: [-0.3, -0.1, 0.1]
    # A list of up to six numbers of peaks in the tail of a 30-year record, each from 15 to a million.
    sizes: [100, 400]
    # Records of each kind, at least 2.
    records: 1000
    # Resamples of each record, at least 39.
    resamples: 500
    # Samples on which the chosen threshold is judged, at least 2.
    threshold_samples: 500
    # The fit.estimator whose interval is judged, as auto or ml. The chosen threshold is always that of ml.
    estimator: auto
  # The default model against the truth of the synthetic climates.
  default_model:
    # A list of any of hurricanes, gales and uniform.
    climates: [hurricanes, gales, uniform]
    # Records of each climate, at least 2.
    records: 100
    # Resamples of each record, at least 39.
    resamples: 500
    # Simulated years from which the truth is counted, at least 1,000. The 10,000-year values are judged if there are
    # 100,000.
    truth_years: 200000
    # How many locations are judged, evenly spread; null judges all. The fit always uses all.
    locations: null
    # Whether each record is also fitted by ml, which takes most of the time.
    with_ml: true
  # The seasonal and regional criteria against the truth of the synthetic climates, on thinned grids.
  seasons_and_region:
    # A list of any of hurricanes, gales and uniform.
    climates: [hurricanes, gales, uniform]
    # Records of each climate, at least 2.
    records: 40
    # Resamples of each record, at least 39.
    resamples: 100
    # Simulated years from which the truth is counted, at least 1,000.
    truth_years: 10000
  # Contours on the records of the environmental contour benchmark, beside its entries and virocon.
  contours:
    # The folder with the benchmark's A.txt to D.txt, and its retained Ar.txt to Cr.txt. They may be gzipped. Unset,
    # the study is left out.
    folder: null
  # How often the seas of backtest.records exceed the values of their sectors and months.
  sectors_on_records:
    # The years that each half of a record needs for its 10-year values to be judged, at least 5.
    shortest_half: 8
  # The sectors' values and their sets against the truth of a climate whose storms veer, at three places.
  veering_storms:
    # The length of a record, from 5 to 1,000 years.
    years: 30
    # Records of each place, at least 2.
    records: 60
    # Draws for each record, at least 39.
    resamples: 200
    # Simulated years from which the truth is counted, at least 200.
    truth_years: 20000

# The benchmarks target.
benchmarks:
  # The share of their full size at which they run, from 0.0001 to 1. The aims are set for 1.
  size: 1
  # Locations on which pyextremes is timed, at least 1. Its time is scaled up to all.
  peer_cells: 8
