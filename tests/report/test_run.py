"""One run of the workflow, on a small grid with land, an empty sector and awkward names."""

import hashlib
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from compliance_checker.suite import CheckSuite
from PIL import Image

from helpers.layouts import LAYOUTS
from helpers.reported import chosen, click_position, hidden_columns

FILE = "<i id=x>peaks & 'more'.nc"
SITES = {"<b>A&B</b>": [-10, 61.5], "=1+1": [-8, 59.5]}
SETTINGS = {
    "input": {"files": FILE},
    "sites": SITES,
    "seasons": {"=2+2": [1, 2, 3]},
    "seed": 7,
    "bootstrap": {"resamples": 20},
    "criteria": {"return_periods": [0.05, 5, 50, 500], "realisations": 100},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory, workflow):
    folder, rng, layout = tmp_path_factory.mktemp("report"), np.random.default_rng(1), LAYOUTS["regular"]
    shape, dims = (300, layout.sizes["location"]), ("storm", "location")
    hs = (3 + 2 * rng.weibull(1.4, (300, 1))) * np.linspace(1.2, 0.8, shape[1]) + rng.uniform(0, 0.3, shape)
    storms = layout.assign(
        hs=(dims, hs, {"units": "m"}),
        direction=(dims, rng.uniform(158, 337, (300, 1)) + np.zeros(shape)),
        years=("location", np.full(shape[1], 30.0)),
    )
    storms.assign_attrs(synthetic="Drawn from a Weibull distribution.").to_netcdf(folder / FILE)
    (folder / "terminal.txt").write_text(workflow(folder, SETTINGS).output)
    return folder


@pytest.fixture(scope="module")
def results(folder):
    return folder / "results" / "analysis"


@pytest.fixture(scope="module")
def criteria(results):
    return pd.read_csv(results / "criteria.csv").set_index(["lon", "lat", "sector", "return_period"])


@pytest.fixture(scope="module")
def book(results):
    return openpyxl.load_workbook(results / "criteria.xlsx")


@pytest.fixture
def page(visit, results):
    return visit(results / "report.html")


def heights(text):
    return [float(number) for number in re.findall(r"\d+\.\d\d", text)]


LEVELS = ["return_value", "lower", "upper", "predictive"]


def as_shown(row):
    return pytest.approx(row[LEVELS].tolist(), abs=0.00505)


def test_the_first_screen_has_the_answer_for_the_period_nearest_100_years(page, criteria):
    assert page.inner_text(".question") == "50-year significant wave height, omnidirectional, at 61.5°N 10°W"
    headline = page.inner_text(".headline p:has(strong)") + page.inner_text(".advice")
    assert heights(headline) == as_shown(criteria.loc[-10, 61.5, "omni", 50])
    assert "Design to the predictive level, unless" in headline
    assert page.inner_text(".banner") == "Synthetic data. Drawn from a Weibull distribution."
    for part in (".banner", ".headline", ".answer img", ".answer table", ".warnings li"):
        box = page.locator(part).first.bounding_box()
        assert box["y"] + box["height"] <= 768, part


def test_the_first_screen_and_the_terminal_repeat_every_warning(page, folder, results):
    shown, listed = page.locator(".warnings li").all_inner_texts(), (results / "warnings.txt").read_text().splitlines()
    assert listed and set(listed) <= set(shown)
    assert all(warning in (folder / "terminal.txt").read_text() for warning in shown)


def test_each_site_has_a_page_with_its_values_the_advice_and_only_its_own_warnings(page, criteria, results):
    own = page.locator("#design-values-site-2")
    assert heights(own.locator("tbody tr").first.inner_text())[-4:] == as_shown(criteria.loc[-8, 59.5, "omni", 500])
    assert "Design to the predictive level" in own.inner_text() and "capped set" in own.inner_text()
    listed = (results / "warnings.txt").read_text().splitlines()
    assert set(own.locator(".warnings li").all_inner_texts()) == {line for line in listed if "A&B" not in line}


def test_the_parts_come_in_the_order_of_a_design_basis(page):
    parts = page.locator("nav > a, nav .menu > span").all_inner_texts()
    assert parts[:3] == ["Design values", "Data", "Waves"] and parts[-1] == "Appendix"


def test_a_click_shows_the_numbers_that_criteria_csv_holds(page, criteria):
    page.select_option("[name=period]", label="500 years")
    page.select_option("[name=sector]", label="W")
    click_position(page, -7, 58.5)
    assert heights(chosen(page)[1]) == as_shown(criteria.loc[-7, 58.5, "W", 500])
    cell = page.inner_text("td[data-period='1'][data-sector='0']")
    assert heights(cell) == as_shown(criteria.loc[-7, 58.5, "omni", 5])


def test_a_sheet_gives_each_sector_its_value_or_the_reason_for_none(page, criteria):
    table = page.locator("#site-2 > figure.table").first
    rows = {row.split()[0]: row for row in table.locator("tbody tr").all_inner_texts()}
    assert heights(rows["SW"])[-4:] == as_shown(criteria.loc[-8, 59.5, "SW", 500])
    assert "too few storms from this sector" in rows["NE"] and not heights(rows["NE"])
    assert "storms are not that frequent" in table.locator(".footnote").inner_text()


def test_names_stay_text_on_the_page_and_out_of_file_names(page, results):
    assert page.locator("b, i").count() == 0
    assert page.inner_text("#site-1 h2") == "Site 1: <b>A&B</b>"
    assert page.locator("[name=site] option").all_inner_texts()[1:] == list(SITES)
    assert all(re.fullmatch(r"[a-z0-9-]+\.png", path.name) for path in (results / "figures").glob("[!.]*"))


def test_every_figure_has_a_caption_and_a_file(page, results):
    files = sorted((results / "figures").glob("*.png"))
    widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
    assert sorted(Image.open(path).width for path in files) == sorted(widths)
    assert {"maps-interval", "maps-maximum", "maps-tail", "site-1-rose", "site-2-rose"} <= {path.stem for path in files}
    assert all(page.locator("figure > figcaption").all_inner_texts())


def test_the_basis_has_the_checksum_the_settings_and_the_choices(page, folder):
    rows = [row.split("\t") for row in page.locator("#data tr, #basis tr").all_inner_texts()]
    content = (folder / FILE).read_bytes()
    assert [FILE, str(len(content)), hashlib.sha256(content).hexdigest()] in rows
    assert ["seed", "7", "1"] in rows

    models = page.locator("#basis figure", has_text="The models that are averaged").locator("tbody tr")
    rows = [row.split("\t") for row in models.all_inner_texts()]
    weights = [float(row[0].removesuffix("%")) for row in rows]
    assert sum(weights) == pytest.approx(100, abs=0.05 * len(rows))
    average = np.average([float(row[4]) for row in rows], weights=weights)
    assert average == pytest.approx(heights(page.inner_text(".headline strong"))[0], abs=0.01)


def test_the_first_screen_names_the_largest_peak_on_record(page, folder):
    with xr.open_dataset(folder / FILE) as storms:
        assert f"largest peak on record there is {storms['hs'][:, 0].max():.2f} m." in page.inner_text(".details")


def test_every_link_leads_to_its_heading(page):
    links = page.eval_on_selector_all(
        "a", "all => all.map(a => [a.textContent, document.querySelector(a.hash).firstElementChild.textContent])"
    )
    assert ["Seasons", "Seasons"] in links
    assert all(text == heading for text, heading in links)


def test_nothing_is_cut_off_on_a_laptop_or_on_paper(page):
    assert not hidden_columns(page)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1000})  # A4, less the margins
    assert page.evaluate("document.documentElement.scrollWidth") <= 680
    assert page.is_visible(".warnings") and not page.is_visible(".explorer") and not page.is_visible("nav")


def test_the_workbook_holds_numbers_as_numbers_and_no_formula(book, criteria):
    assert not [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
    rows = list(book["Site 2 =1+1"].values)
    headings = next(row for row in rows if row[0] == "Sector")
    west, east = (dict(zip(headings, next(row for row in rows if row[0] == name), strict=True)) for name in "WE")
    expected = criteria.loc[-8, 59.5, "W", 50][LEVELS].tolist()
    assert [west[f"50 years{part}"] for part in ("", ", lower", ", upper", ", predictive")] == pytest.approx(
        expected, abs=1e-9
    )
    assert east["50 years"] is None and "too few storms" in east["Why there is no value"]
    assert book["Site 1 <b>A&B< b>"]["A2"].value == "Site 1: <b>A&B</b>"


def test_the_workbook_sets_the_value_from_the_data_alone_beside_the_criteria(book, results):
    rows = list(book["Checks, site 2 =1+1"].values)
    first = next(number for number, row in enumerate(rows) if "Data alone" in row)
    shown = dict(zip(rows[first], rows[first + 3], strict=False))
    with xr.open_dataset(results / "diagnostics.nc") as found:
        expected = found["cross_check"].isel(site=1).sel(return_period=50, other_fit=["data_alone", "weibull"]).values
    assert [shown["Data alone"], shown["Weibull"]] == pytest.approx(expected, abs=1e-4)


def test_a_seasons_name_is_no_formula_in_its_csv(results):
    assert set(pd.read_csv(results / "seasons.csv")["season"]) == {"year", "'=2+2"}


@pytest.mark.filterwarnings("ignore:The ioos_sos checker is deprecated")
@pytest.mark.slow
def test_every_netcdf_result_passes_the_cf_checker(results):
    suite = CheckSuite()
    suite.load_all_available_checkers()
    paths = sorted(results.glob("*.nc"))
    assert {"storms", "fit", "criteria", "maps", "joint", "diagnostics"} <= {path.stem for path in paths}
    for path in paths:
        with suite.load_dataset(str(path)) as dataset:
            ((checks, crashes),) = suite.run_all(dataset, ["cf:1.10"]).values()
        assert checks and not crashes, path.name
        assert not [check.msgs for check in checks if check.value[0] < check.value[1]], path.name


def test_snakemakes_own_report_carries_the_results(folder, workflow):
    done = workflow(folder, SETTINGS, "--report", "workflow.html")
    assert all(f"Adding {name}" in done.output for name in ("report.html", "criteria.xlsx", "site-1-rose.png"))
    assert (folder / "workflow.html").stat().st_size > (folder / "results/analysis/report.html").stat().st_size
