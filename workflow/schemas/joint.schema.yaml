properties:
  joint:
    description: Wind and waves together at each site, the load that they make, and the maximum wave height, Hmax.
    type: object
    additionalProperties: false
    properties:
      events:
        description: The pairs of Hs and wind. storms takes each storm's peak Hs with the wind at that time. The others take five-day blocks, with the largest Hs and the wind at that time (blocks_hs), the reverse (blocks_wind), or the largest of each (blocks_both).
        enum: [storms, blocks_hs, blocks_wind, blocks_both]
        default: storms
      margins:
        description: gp gives each variable a generalised Pareto tail, which for the Hs of storms is that of the criteria. gev fits a GEV to all the events, and suits blocks.
        enum: [gp, gev]
        default: gp
      threshold:
        description: The joint threshold, from −1 to under 0. An event is fitted when its two exceedance probabilities add up to less than its size. auto is −0.2, lowered as far as −0.7 to take in 50 events.
        anyOf:
          - {const: auto}
          - {type: number, minimum: -1, exclusiveMaximum: 0}
        default: auto
      design_probability:
        description: The design pair's Hs is exceeded with this probability when the wind exceeds its return value. Between 0 and 1; a higher one gives a lower Hs.
        type: number
        exclusiveMinimum: 0
        exclusiveMaximum: 1
        default: 0.98
      load:
        description: The structure's load in one event.
        type: object
        additionalProperties: false
        properties:
          terms:
            description: "A list of terms to add up, each a positive coefficient and the powers (0 to 10) of wind in m/s and of hs in m, as {coefficient: 0.44, wind: 2}. Unset, joint.nc holds an example, one platform's base shear of 0.44 wind² + 20.18 Hs² kN, and the report leaves it out."
            type: [array, "null"]
            minItems: 1
            items:
              type: object
              additionalProperties: false
              required: [coefficient]
              properties:
                coefficient: {type: number, exclusiveMinimum: 0}
                wind: {type: number, minimum: 0, maximum: 10}
                hs: {type: number, minimum: 0, maximum: 10}
            default: null
          units:
            description: The units of the load and the strength. They are only a label.
            type: string
            minLength: 1
            default: kN
          scatter:
            description: The coefficient of variation, from 0 to 1, of a lognormal factor of mean 1 on each event's load.
            type: number
            minimum: 0
            maximum: 1
            default: 0
          strength:
            description: The load at which the structure fails. Unset, there is no probability of failure.
            type: [number, "null"]
            exclusiveMinimum: 0
            default: null
          design_life:
            description: The years over which the probability of failure is taken.
            type: number
            exclusiveMinimum: 0
            default: 25
      depth:
        description: "The water depth in metres, for crest heights. One for all sites, or {site: depth}. Unset, there are no crests."
        type: [number, object, "null"]
        exclusiveMinimum: 0
        additionalProperties: {type: number, exclusiveMinimum: 0}
        default: null
