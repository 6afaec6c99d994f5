properties:
  seed:
    description: The same seed gives the same numbers on any number of cores or nodes. The criteria by bayes do not depend on it. A whole number from 0.
    type: integer
    minimum: 0
    default: 1
  storms:
    description: How the sea states are divided into storms.
    type: object
    additionalProperties: false
    properties:
      level:
        description: A time is stormy when the quantity is above this at any location. A percentile of each location's sea states (95%), or a value in its unit, which for Hs is metres.
        anyOf:
          - {type: number, minimum: 0}
          - {type: string, pattern: '^\d{1,2}(\.\d+)? ?%$'}
        default: 95%
      separation:
        description: A new storm starts after more than this many hours with no stormy time.
        type: number
        minimum: 0
        default: 48
      longest:
        description: Hours beyond which a storm is split at its deepest lull; null never splits.
        type: [number, "null"]
        exclusiveMinimum: 0
        default: 72
      severity:
        description: What is fitted. hs is the storm's peak Hs, and hmp its most probable largest wave, which needs a period.
        enum: [hs, hmp]
        default: hs
  whitening:
    description: How the effect of direction is taken out of the storm peaks before the fit.
    type: object
    additionalProperties: false
    properties:
      mode:
        description: auto tunes it by cross-validation, fixed uses the numbers below, and none leaves it out. auto means none without directions, or with a threshold in metres.
        enum: [auto, fixed, none]
        default: auto
      band:
        description: For fixed. The quantile that is the offset, and the quantile whose distance from it is the scale.
        type: array
        items: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
        minItems: 2
        maxItems: 2
        default: [0.5, 0.99]
      smoothing:
        description: For fixed. The standard deviation of the smoothing round the circle, from 0 to 180 degrees.
        type: number
        minimum: 0
        maximum: 180
        default: 15
  threshold:
    description: The level above which storm peaks are fitted. auto, a percentile of the peaks (75%), a count (top 400) or a value in the quantity's unit, such as metres of Hs (7).
    anyOf:
      - {type: number, minimum: 0}
      - {type: string, pattern: '^(auto|\d{1,2}(\.\d+)? ?%|top [1-9]\d{0,8})$'}
    default: auto
  fit:
    description: The generalised Pareto fit.
    type: object
    additionalProperties: false
    properties:
      model:
        description: single (each location alone), pooled (5×5 neighbours), regional (one fit for all) or ntps (a spline in space). auto is ntps for four positions or more, with the bayes or ml estimator, else single.
        enum: [auto, single, pooled, regional, ntps]
        default: auto
      estimator:
        description: bayes (a posterior, with a prior and a ceiling) or ml (maximum likelihood); or, without a spline, eb (empirical Bayes), mom (moments) or pwm (probability-weighted moments). auto is bayes where threshold is auto, else ml.
        enum: [auto, bayes, ml, eb, mom, pwm]
        default: auto
      shape_prior:
        description: For bayes. [mean, standard deviation] of the shape's normal prior. auto is that of the quantity, which for waves is learnt from real records.
        anyOf:
          - {const: auto}
          - type: array
            prefixItems: [{type: number, minimum: -0.8, maximum: 0.8}, {type: number, minimum: 0.001}]
            minItems: 2
            maxItems: 2
        default: auto
      ceiling:
        description: For bayes. No value or bound of an interval, up to 10,000 years, exceeds this. auto is 30 m for Hs and 57 m for hmp; null lifts it.
        anyOf: [{const: auto}, {type: number, exclusiveMinimum: 0}, {type: "null"}]
        default: auto
      shape_roughness:
        description: For ntps. The penalty on the shape's bending, in km² (km³ along a line), or auto, which cross-validates it, penalises the tilt too, and with ml gives the shape a weak prior.
        anyOf: [{const: auto}, {type: number, exclusiveMinimum: 0}]
        default: auto
      scale_roughness:
        description: For ntps. The same for the logarithm of the scale.
        anyOf: [{const: auto}, {type: number, exclusiveMinimum: 0}]
        default: auto
  bootstrap:
    description: The intervals.
    type: object
    additionalProperties: false
    properties:
      method:
        description: What is resampled, where the estimator is not bayes. storm takes whole storms and repeats every step; parametric draws from the fitted tail.
        enum: [storm, parametric]
        default: storm
      resamples:
        description: The resamples, or for bayes the draws from the posterior. 0 leaves the intervals out. At most 100,000.
        type: integer
        minimum: 0
        maximum: 100000
        default: 500
      level:
        description: The probability that an interval holds the true value, from 0.5 to 0.999.
        type: number
        minimum: 0.5
        maximum: 0.999
        default: 0.95
      batch:
        description: Resamples in one job, at least 10. Lower it to spread them over more nodes; the numbers do not change.
        type: integer
        minimum: 10
        default: 250
  criteria:
    description: The design values.
    type: object
    additionalProperties: false
    properties:
      return_periods:
        description: A list of up to 100 periods in years, each above 0 and at most 100 million.
        type: array
        items: {type: number, exclusiveMinimum: 0, maximum: 100000000}
        minItems: 1
        maxItems: 100
        uniqueItems: true
        default: [1, 10, 50, 100, 1000, 10000]
      sectors:
        description: A count up to 36, the first centred on north, or a list of edges in degrees, clockwise round the circle. The lower edge belongs to the sector.
        anyOf:
          - {type: integer, minimum: 1, maximum: 36}
          - {type: array, items: {type: number, minimum: -360, maximum: 360}, minItems: 2, maxItems: 37}
        default: 8
      sector_rule:
        description: passage counts a storm in every sector that its seas come from, and in every month that it reaches, and gives calm ones events of their own. peak counts it only where and when it peaks. auto is passage unless the input is storm peaks.
        enum: [auto, passage, peak]
        default: auto
      realisations:
        description: Simulated periods behind the quantiles of the T-year maximum, from 20 to 1,000,000.
        type: integer
        minimum: 20
        maximum: 1000000
        default: 1000
