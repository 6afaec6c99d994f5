"""The statistical tests behind the diagnostics: arrays in, arrays out."""
