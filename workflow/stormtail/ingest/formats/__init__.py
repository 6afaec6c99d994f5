"""Recognise a file's format, and read the formats that follow the CF conventions: NetCDF, Zarr and GRIB."""
