"""Synthetic climates whose true return values are known from long simulation."""
