"""The physics of waves: dispersion, breaking, the distributions of heights and crests, and the period."""
