"""Return values for parts of the year."""
