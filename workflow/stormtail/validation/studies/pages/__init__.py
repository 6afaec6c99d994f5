"""The sections of the studies' page."""
