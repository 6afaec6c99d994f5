"""Extremes of wind and waves together at a site, and the load that they make."""
