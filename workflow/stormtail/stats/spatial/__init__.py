"""How locations share their data: neighbours, pools, splines and tiles."""
