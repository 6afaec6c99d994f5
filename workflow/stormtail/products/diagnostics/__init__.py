"""Checks of the fit at each site, and other intervals and estimates to set beside the criteria."""
