import gc
import weakref

import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure
from PIL import Image

from helpers.layouts import LAYOUTS
from helpers.reported import made_up
from stormtail.report.chapters.criteria_tables import sector_tables
from stormtail.report.render.blocks import Estimate, Picture, Section, Table
from stormtail.report.render.html import cells_of, write_page
from stormtail.report.render.workbook import Workbook


def test_a_chapters_figures_are_let_go_before_later_ones_are_drawn(tmp_path):
    figures, alive = weakref.WeakSet(), []

    def chapter(number):
        gc.collect()
        alive.append(len(figures))
        figures.add(figure := Figure(figsize=(1, 1)))
        return Section(f"Site {number}", [Picture("rose", figure, "A rose.")])

    write_page(tmp_path / "page.html", "Sites", map(chapter, range(5)))
    assert max(alive) == 1


def test_figures_get_distinct_files_within_their_folder(tmp_path):
    pictures = [Picture(name, Figure(figsize=(1, 1)), "") for name in ("../up", "Up", "北海", "site_1_fit")]
    write_page(tmp_path / "page.html", "", [Section("Site 1: a/b", pictures)], figures=tmp_path / "figures")
    names = {path.name for path in (tmp_path / "figures").iterdir()}
    assert names == {"site-1-up.png", "site-1-up-2.png", "site-1-part.png", "site-1-fit.png"}


def test_a_title_cannot_close_the_style_sheet_that_prints_it(tmp_path):
    write_page(tmp_path / "page.html", '"</style><b>', [], banner="</style><b>")
    text = (tmp_path / "page.html").read_text()
    assert text.count("</style>") == 1 and "<b>" not in text


def test_a_reason_stands_in_the_row_where_there_is_room_and_else_below():
    none, rare = Estimate(np.nan, reason="no storms"), Estimate(np.nan, reason="too rare")
    frame = pd.DataFrame({"a": [none, rare], "b": [none, Estimate(-0.001)], "c": [none, Estimate(2, 1, np.inf)]})
    cells = cells_of(Table(frame, ""))
    assert [(cell.text, cell.span) for cell in cells.rows[0]] == [("no value: no storms", 3)]
    assert [(cell.text, cell.below, cell.note) for cell in cells.rows[1]] == [
        ("–", "", 1),
        ("0.00", "", 0),
        ("2.00", "1.00–∞", 0),
    ]
    assert cells.notes == ["too rare"]


def test_negative_and_infinite_bounds_read_clearly_and_stay_numbers_in_the_workbook(tmp_path):
    table = Table(pd.DataFrame({"Shape": [Estimate(-0.2, -0.3, -0.1), Estimate(9, 8, np.inf)]}), "")
    assert [row[0].below for row in cells_of(table).rows] == ["−0.30 to −0.10", "8.00–∞"]
    book = Workbook()
    book.add(Section("Site 1", [table]))
    book.save(tmp_path / "book.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "book.xlsx").active.values)
    assert (-0.2, -0.3, -0.1) in rows and (9, 8, "∞") in rows


def test_tables_are_numbered_alike_on_the_page_and_in_the_workbook(tmp_path):
    first, second = (Table(pd.DataFrame({"Hs": [1.0]}), caption) for caption in ("First", "Second"))
    chapters, book = [Section("Waves", [Section("Sectors", [first])]), Section("Wind", [second])], Workbook()
    write_page(tmp_path / "page.html", "", chapters)
    for chapter in chapters:
        book.add(chapter)
    book.save(tmp_path / "book.xlsx")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "Table 2.</span> Second" in page
    assert page.index('<a href="#waves-sectors">Sectors</a>') < page.index("<main>")
    assert ("Table 2. Second",) in openpyxl.load_workbook(tmp_path / "book.xlsx")["Wind"].values


def test_pictures_beyond_the_pages_room_are_shown_from_their_files(tmp_path):
    pictures = [Picture(name, Figure(figsize=(1, 1)), "") for name in ("first", "second")]
    write_page(tmp_path / "page.html", "", pictures, figures=tmp_path / "figures", room=1)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert page.count("data:image/png") == 1 and 'src="figures/second.png"' in page
    assert "Move or send that folder" in page and (tmp_path / "figures" / "second.png").is_file()


def test_only_a_figure_without_a_colour_scale_is_reduced_to_a_palette(tmp_path):
    scale, line = Figure(figsize=(3, 1)), Figure(figsize=(1, 1))
    scale.add_axes((0, 0, 1, 1)).imshow([np.arange(256)], aspect="auto", interpolation="nearest")
    line.subplots().plot([0, 1])
    write_page(tmp_path / "page.html", "", [Picture("scale", scale, ""), Picture("line", line, "")], figures=tmp_path)
    assert len(np.unique(np.asarray(Image.open(tmp_path / "scale.png"))[80], axis=0)) > 240
    reduced = Image.open(tmp_path / "line.png")
    assert reduced.mode == "P" and reduced.convert("RGB").getpixel((0, 0)) == (255, 255, 255)


@pytest.mark.parametrize("text", ["=1+1", "+A1", "@SUM(A1)", "#N/A", "007", "'a'[b]*?\\" * 9])
def test_text_stays_text_in_the_workbook(tmp_path, text):
    book = Workbook()
    book.add(Section(f"Site 1: {text}", [Table(pd.DataFrame({text: [text]}), text)]))
    book.save(tmp_path / "book.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "book.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:4]] == [
        (f"Table 1. {text}", "s"),
        (text, "s"),
        (text, "s"),
    ]
    assert len(sheet.title) <= 31


def sheet_names(titles, path):
    book = Workbook()
    for title in titles:
        book.add(Section(title, [Table(pd.DataFrame({"Hs": [1.0]}), "")]))
    book.save(path)
    return openpyxl.load_workbook(path, read_only=True).sheetnames


def test_each_of_a_hundred_sites_keeps_its_number_in_its_sheets_name(tmp_path):
    titles = [f"Negative surge, checks, site {number}: Rig" for number in (10, 100, 101)]
    assert sheet_names(titles, tmp_path / "book.xlsx") == [
        "Negative surge, checks, site 10",
        "Negative surge, check, site 100",
        "Negative surge, check, site 101",
    ]


def test_the_sheet_of_operational_conditions_keeps_its_released_name(tmp_path):
    assert sheet_names(["Operational conditions, site 2"], tmp_path / "book.xlsx") == ["Working conditions, site 2"]


def test_sheets_differ_in_31_characters_without_regard_to_case(tmp_path):
    names = sheet_names(["A" * 40, "a" * 35, "A" * 31], tmp_path / "book.xlsx")
    assert len({name.lower() for name in names}) == 3 and max(map(len, names)) == 31


@pytest.mark.parametrize(("periods", "leading"), [([1, 100, 1e4], 100), ([25, 475], 25), ([10, 1000], 1000), ([2], 2)])
def test_the_report_leads_with_the_period_nearest_100_years_by_ratio(periods, leading):
    assert made_up(LAYOUTS["stations"], periods).period == leading


def test_many_return_periods_are_split_over_tables_that_fit_a_page():
    analysis = made_up(LAYOUTS["stations"], periods=range(1, 15))
    headings = [table.frame.filter(like="year").columns for table in sector_tables(analysis, analysis.sites[0])]
    assert [len(each) for each in headings] == [5, 5, 4]


def test_sites_whose_names_the_font_lacks_are_marked_by_number():
    assert made_up(LAYOUTS["stations"], sites={"Ekofisk": 0, "Åsgard": 2}).marks == {"Ekofisk": 0, "Åsgard": 2}
    assert made_up(LAYOUTS["stations"], sites={"Ekofisk": 0, "北海": 2, "B": 2}).marks == {"1": 0, "2, 3": 2}
