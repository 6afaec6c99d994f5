properties:
  studies:
    description: The simulation studies of the studies target. The defaults are the papers' designs.
    type: object
    additionalProperties: false
    properties:
      estimator_bias:
        description: The bias of five return-value estimators, on GP samples with a scale of 1.
        type: object
        additionalProperties: false
        properties:
          shapes:
            description: A list of true shapes, each from −0.9 to 0.9.
            type: array
            items: &shape {type: number, minimum: -0.9, maximum: 0.9}
            minItems: 1
            maxItems: 40
            uniqueItems: true
            default: [-0.4, -0.35, -0.3, -0.25, -0.2, -0.15, -0.1, -0.05, 0, 0.05, 0.1]
          sizes:
            description: A list of up to six numbers of exceedances in a sample, each from 15 to a million.
            <<: &counts {type: array, minItems: 1, maxItems: 6, uniqueItems: true}
            items: &size {type: integer, minimum: 15, maximum: 1000000}
            default: [100, 1000, 10000]
          rate:
            description: Exceedances a year, at least 0.1.
            type: number
            minimum: 0.1
            default: 100
          return_periods:
            description: A list of up to six periods in years, each from 20 to 100 million.
            <<: *counts
            items: {type: number, minimum: 20, maximum: 100000000}
            default: [100, 1000, 10000]
          samples:
            description: Samples of each shape and size, from 100 to a million.
            type: integer
            minimum: 100
            maximum: 1000000
            default: 100000
      site_averaging:
        description: The bias of one fit to many locations, which share each storm's GP peak and add noise of their own.
        type: object
        additionalProperties: false
        properties:
          shape:
            description: The true shape, from −0.9 to 0.9.
            <<: *shape
            default: -0.02
          scale:
            description: The true scale in metres, at least 0.01.
            type: number
            minimum: 0.01
            default: 2.4
          storms:
            description: A list of numbers of storms in a record, each from 10 to a million.
            type: array
            items: {type: integer, minimum: 10, maximum: 1000000}
            minItems: 1
            uniqueItems: true
            default: [10, 30, 100, 300, 1000, 10000, 100000]
          locations:
            description: A list of up to six numbers of locations.
            <<: *counts
            items: {type: integer, minimum: 1}
            default: [1, 5, 20, 200]
          noise:
            description: A list of up to six standard deviations of the noise, in metres.
            <<: *counts
            items: {type: number, minimum: 0}
            default: [0, 1, 2, 5]
          realisations:
            description: Records of each kind, at least 20.
            type: integer
            minimum: 20
            default: 1000
          most_peaks:
            description: Cases with more storms × locations than this are left out. At least 100; null runs them all.
            type: [integer, "null"]
            minimum: 100
            default: 2000000
      storm_bootstrap:
        description: The coverage of the storm-wise bootstrap, with locations independent, identical, or as in the input.
        type: object
        additionalProperties: false
        properties:
          shape:
            description: The true shape where it is not the input's, from −0.9 to 0.9.
            <<: *shape
            default: -0.1
          storms:
            description: Exceedances at each location, from 15 to a million.
            <<: *size
            default: 150
          locations:
            description: Locations in the pool.
            type: integer
            minimum: 1
            default: 72
          records:
            description: Records of each kind, at least 20.
            type: integer
            minimum: 20
            default: 500
          resamples:
            description: Resamples of each record, at least 39.
            type: integer
            minimum: 39
            default: 500
      north_sea:
        description: The North Sea tables, and the coverage of the parametric bootstrap on GP and on Weibull records of 25 years.
        type: object
        additionalProperties: false
        properties:
          shape:
            description: The true shape of the GP records, from −0.9 to 0.9.
            <<: *shape
            default: -0.2
          weibull_shape:
            description: The shape of the Weibull distribution, from 0.5 to 5. Its records are excesses over its median.
            type: number
            minimum: 0.5
            maximum: 5
            default: 2
          sizes:
            description: A list of up to six numbers of exceedances in a record, each from 15 to a million.
            <<: *counts
            items: *size
            default: [100, 400, 1000]
          records:
            description: Records of each kind, at least 20.
            type: integer
            minimum: 20
            default: 1000
          resamples:
            description: Resamples of each record, at least 39. The tables take ten times as many.
            type: integer
            minimum: 39
            default: 1000
          information:
            description: The information from which standard errors are taken, as observed (in each sample) or expected.
            enum: [observed, expected]
            default: observed
      shape_prior:
        description: The shape's prior, as learnt from the records in backtest.records.
        type: object
        additionalProperties: false
        properties:
          shortest:
            description: The years that a record needs to take part, at least 5.
            type: number
            minimum: 5
            default: 10
          left_out:
            description: A list of names of records that are shown and backtested, but from which the prior is not learnt.
            type: array
            items: {type: string}
            default: []
      calibration:
        description: The records in backtest.records, distorted by known functions and then calibrated on a few of their years.
        type: object
        additionalProperties: false
        properties:
          years:
            description: A list of lengths of the measurements, from 1 year. A record needs twice the longest.
            type: array
            items: {type: number, minimum: 1}
            minItems: 1
            uniqueItems: true
            default: [3, 8]
          noise:
            description: The standard deviation of the hindcast's noise, as a share of Hs, up to 0.3.
            type: number
            minimum: 0
            maximum: 0.3
            default: 0.08
          realisations:
            description: For each record and distortion, from 1 to 1,000.
            type: integer
            minimum: 1
            maximum: 1000
            default: 3
      single_sites:
        description: The default beside ml at one site, at 100 and 10,000 years, with 15 storms a year.
        type: object
        additionalProperties: false
        properties:
          tails:
            description: A list of any of weibull, lognormal, heavy, short, very_short and from_prior.
            <<: *counts
            items: {enum: [weibull, lognormal, heavy, short, very_short, from_prior]}
            default: [weibull, lognormal, heavy, short, very_short, from_prior]
          years:
            description: The length of a record, from 5 to 10,000 years.
            <<: &length {type: number, minimum: 5, maximum: 10000}
            default: 30
          records:
            description: Records of each tail, at least 2.
            type: integer
            minimum: 2
            default: 400
          resamples:
            description: Draws or resamples for each record, at least 39.
            type: integer
            minimum: 39
            default: 500
          with_ml: &with_ml
            description: Whether each record is also fitted by ml, which takes most of the time.
            type: boolean
            default: true
          lengths:
            description: A list of up to six lengths of record in years, over which the width and the prior's pull are followed.
            <<: *counts
            items: *length
            default: [10, 30, 100, 300]
          records_by_length:
            description: Records of each tail at each of those lengths, at least 2.
            type: integer
            minimum: 2
            default: 40
      default_intervals:
        description: The automatic threshold and the default interval at one site, on GP and Weibull tails.
        type: object
        additionalProperties: false
        properties:
          shapes:
            description: A list of true shapes, each from −0.9 to 0.9. A Weibull tail is always added.
            <<: *counts
            items: *shape
            default: [-0.3, -0.1, 0.1]
          sizes:
            description: A list of up to six numbers of peaks in the tail of a 30-year record, each from 15 to a million.
            <<: *counts
            items: *size
            default: [100, 400]
          records:
            description: Records of each kind, at least 2.
            type: integer
            minimum: 2
            default: 1000
          resamples:
            description: Resamples of each record, at least 39.
            type: integer
            minimum: 39
            default: 500
          threshold_samples:
            description: Samples on which the chosen threshold is judged, at least 2.
            type: integer
            minimum: 2
            default: 500
          estimator:
            description: The fit.estimator whose interval is judged, as auto or ml. The chosen threshold is always that of ml.
            enum: [auto, ml]
            default: auto
      default_model:
        description: The default model against the truth of the synthetic climates.
        type: object
        additionalProperties: false
        properties:
          climates:
            description: A list of any of hurricanes, gales and uniform.
            <<: *counts
            items: {enum: [hurricanes, gales, uniform]}
            default: [hurricanes, gales, uniform]
          records:
            description: Records of each climate, at least 2.
            type: integer
            minimum: 2
            default: 100
          resamples:
            description: Resamples of each record, at least 39.
            type: integer
            minimum: 39
            default: 500
          truth_years:
            description: Simulated years from which the truth is counted, at least 1,000. The 10,000-year values are judged if there are 100,000.
            type: integer
            minimum: 1000
            default: 200000
          locations:
            description: How many locations are judged, evenly spread; null judges all. The fit always uses all.
            type: [integer, "null"]
            minimum: 1
            default: null
          with_ml: *with_ml
      seasons_and_region:
        description: The seasonal and regional criteria against the truth of the synthetic climates, on thinned grids.
        type: object
        additionalProperties: false
        properties:
          climates:
            description: A list of any of hurricanes, gales and uniform.
            <<: *counts
            items: {enum: [hurricanes, gales, uniform]}
            default: [hurricanes, gales, uniform]
          records:
            description: Records of each climate, at least 2.
            type: integer
            minimum: 2
            default: 40
          resamples:
            description: Resamples of each record, at least 39.
            type: integer
            minimum: 39
            default: 100
          truth_years:
            description: Simulated years from which the truth is counted, at least 1,000.
            type: integer
            minimum: 1000
            default: 10000
      contours:
        description: Contours on the records of the environmental contour benchmark, beside its entries and virocon.
        type: object
        additionalProperties: false
        properties:
          folder:
            description: The folder with the benchmark's A.txt to D.txt, and its retained Ar.txt to Cr.txt. They may be gzipped. Unset, the study is left out.
            type: [string, "null"]
            default: null
      sectors_on_records:
        description: How often the seas of backtest.records exceed the values of their sectors and months.
        type: object
        additionalProperties: false
        properties:
          shortest_half:
            description: The years that each half of a record needs for its 10-year values to be judged, at least 5.
            type: number
            minimum: 5
            default: 8
      veering_storms:
        description: The sectors' values and their sets against the truth of a climate whose storms veer, at three places.
        type: object
        additionalProperties: false
        properties:
          years:
            description: The length of a record, from 5 to 1,000 years.
            type: number
            minimum: 5
            maximum: 1000
            default: 30
          records:
            description: Records of each place, at least 2.
            type: integer
            minimum: 2
            default: 60
          resamples:
            description: Draws for each record, at least 39.
            type: integer
            minimum: 39
            default: 200
          truth_years:
            description: Simulated years from which the truth is counted, at least 200.
            type: integer
            minimum: 200
            default: 20000
