properties:
  water_level:
    description: Waves in shallow water, and the extreme water level, at each site that has a depth in joint.depth.
    type: object
    additionalProperties: false
    properties:
      slope:
        description: "The slope of the bed, as rise over distance from 0 to 0.1, for wave heights in shallow water. A steeper bed gives higher waves. One for all sites, or {site: slope}."
        type: [number, object]
        minimum: 0
        maximum: 0.1
        additionalProperties: {type: number, minimum: 0, maximum: 0.1}
        default: 0.01
