"""Calibrate a record to measurements: read and place them, fit the law, and apply it to the sea states."""
