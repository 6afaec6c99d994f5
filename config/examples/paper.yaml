# The model of Jonathan and Ewans with their own choices, on the demo's hurricanes.
name: paper
whitening: {mode: fixed, band: [0.5, 0.99]}
threshold: 75%
fit: {model: ntps, estimator: ml}
bootstrap: {method: storm} # or parametric, as in the North Sea paper
