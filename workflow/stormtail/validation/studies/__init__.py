"""Simulation studies on a known truth."""
