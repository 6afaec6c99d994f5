"""From a time series to the peaks of independent storms."""
