"""Waves in shallow water at a site, and its extreme water level from crest, surge and tide together."""
