"""Calibration: pair a hindcast with measurements, and fit the function that takes one to the other."""
