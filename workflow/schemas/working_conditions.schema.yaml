properties:
  working_conditions:
    description: The normal, or operational, conditions at each site.
    type: object
    additionalProperties: false
    properties:
      windows:
        description: "A list of up to 30 operations, for weather windows and waits. Each has the values that any of hs, period, wind, current and surge must stay under, and the hours that it needs, as {hs: 2, wind: 12, hours: [24, 48]}. Without hours, they are 12, 24 and 72."
        type: array
        maxItems: 30
        items:
          type: object
          additionalProperties: false
          anyOf: [{required: [hs]}, {required: [period]}, {required: [wind]}, {required: [current]}, {required: [surge]}]
          properties:
            hs: {type: number, exclusiveMinimum: 0}
            period: {type: number, exclusiveMinimum: 0}
            wind: {type: number, exclusiveMinimum: 0}
            current: {type: number, exclusiveMinimum: 0}
            surge: {type: number}
            hours:
              type: [number, array]
              exclusiveMinimum: 0
              minItems: 1
              maxItems: 20
              items: {type: number, exclusiveMinimum: 0}
        default: [{hs: 1.5}, {hs: 2}, {hs: 3}]
