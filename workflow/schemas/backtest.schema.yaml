properties:
  backtest:
    description: The real records that the backtest target judges, and from which the study shape_prior learns.
    type: object
    additionalProperties: false
    properties:
      records:
        description: "Up to 200 separate records, as a map from their names or as a list. Each is a path or glob, or has input keys of its own, as in {Sydney: {files: sydney.csv, units: cm, group: NSW}}. Records that share storms name the same group, and then count as one. Unset, the backtest takes the input."
        type: [object, array, "null"]
        minProperties: 1
        maxProperties: 200
        additionalProperties: &record
          type: [string, object]
          minLength: 1
          required: [files]
          properties:
            files: {type: [string, array]}
            group: {type: [string, integer]}
        minItems: 1
        maxItems: 200
        items: *record
        default: null
