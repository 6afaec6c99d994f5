import netCDF4
import xarray as xr

from stormtail.datasets.result_files import open_result, save


def test_a_variable_taken_from_another_file_names_only_the_coordinates_that_it_kept(tmp_path):
    coords = {"sector": ["omni", "N"], "edge": ("sector", [0, 337.5]), "lon": ("location", [3.0])}
    save(xr.Dataset({"hs": (("sector", "location"), [[9.0], [8.0]])}, coords), tmp_path / "all.nc", {})
    with open_result(tmp_path / "all.nc") as whole:
        save(whole.sel(sector="omni", drop=True), tmp_path / "omni.nc", {})
    with netCDF4.Dataset(tmp_path / "omni.nc") as part:
        assert part["hs"].coordinates == "lon"
