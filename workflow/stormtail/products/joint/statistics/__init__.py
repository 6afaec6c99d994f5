"""The statistics of joint extremes and loads: arrays in, arrays out."""
