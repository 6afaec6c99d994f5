"""The uncertainty of a fit: resampling, intervals and predictive levels."""
