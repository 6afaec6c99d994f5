"""Divide a large region into overlapping tiles, each with its own storms, fit and bootstrap, and join their results."""
