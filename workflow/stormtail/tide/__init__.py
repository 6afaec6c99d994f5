"""Take the astronomical tide out of a water level or a current."""
