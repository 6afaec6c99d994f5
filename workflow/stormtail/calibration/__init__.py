"""Calibrate a record to measurements: read and place them, fit the calibration function, and apply it."""
