import csv
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import stormtail
from stormtail.datasets.csv_files import write_csv
from stormtail.products.contours.stage import EXPORTS


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as stream:
        return list(csv.reader(stream))


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "-1+2", "@SUM(A1)", "\t=1"])
def test_a_formula_is_written_as_text_in_a_cell_and_in_a_heading(tmp_path, text):
    write_csv(pd.DataFrame({text: [text, "Rig"]}), tmp_path / "table.csv")
    assert rows_of(tmp_path / "table.csv") == [[f"'{text}"], [f"'{text}"], ["Rig"]]


def test_negative_numbers_stay_numbers_and_a_missing_value_is_empty(tmp_path):
    table = pd.DataFrame({"lon": [-9.5, None], "count": [-3, 4], "mixed": [-1.5, "-2e-3"], "note": [None, "a=b"]})
    write_csv(table, tmp_path / "table.csv")
    assert rows_of(tmp_path / "table.csv")[1:] == [["-9.5", "-3", "-1.5", ""], ["", "4", "-2e-3", "a=b"]]


def test_a_site_named_as_a_formula_is_text_in_the_table_of_contours(tmp_path):
    coords = {"site": ["=1+1"], "pair": ["hs-wind"], "method": ["direct"], "return_period": [50.0]}
    dims = (*coords, "point")
    contours = xr.Dataset({"hs": (dims, [[[[[9.0]]]]]), "other": (dims, [[[[[25.0]]]]])}, coords)
    EXPORTS["contours.csv"](contours, tmp_path / "contours.csv")
    assert rows_of(tmp_path / "contours.csv")[1] == ["'=1+1", "hs-wind", "direct", "50", "9", "25"]


def test_no_other_module_or_script_writes_a_csv_file():
    library = Path(stormtail.__file__).parent
    sources = [*library.rglob("*.py"), *(Path(__file__).parents[2] / "scripts").glob("*.py")]
    assert [path.name for path in sources if ".to_csv(" in path.read_text(encoding="utf-8")] == ["csv_files.py"]
